"""Open momentum edges, placed bins, and the electrons' losses and secondaries, in the real program."""

import numpy as np
import pytest

from amarna import open_snapshot
from problems import EVERYTHING, LATEST, assert_same_end

# Test particles at a standing Mach 10 shock, in a flow that brings an energy density of 1e-6.
SHOCK = """\
&RUN_PARAMS hydro=T ncontrol=50 /
&AMR_PARAMS ndim=1 levelmin=7 boxlen=32 /
&OUTPUT_PARAMS tend=200 /
&HYDRO_PARAMS gamma=1.66666666667 /
&INIT_PARAMS nregion=2 x_center=6,22 length_x=12,20 d_region=1,3.883495 u_region=1,0.2575 p_region=0.006,0.7485 /
&BOUNDARY_PARAMS nboundary=2 ibound_min=-1,1 ibound_max=-1,1 bound_type=3,2 d_bound=1 u_bound=1 p_bound=0.006 /
&CR_PARAMS cr_advect=T cr_gas_coupled=F Dcr=1 cr_c_fraction=5e-10 cr_boundary_u(1,1)=1e-6 /
&SPECTRAL_PARAMS nbins=6 p_min=10 p_max=1000 p_range='edges' /
"""
ELECTRONS = EVERYTHING[:EVERYTHING.index("&SPECTRAL")] + """\
&SPECTRAL_PARAMS
  species='electron','proton' energy_share=0.1,0.9 p_edges(:,1)=0.01,0.3,1,100 p_edges(:,2)=0.1,0.5,1,100
  coulomb=T hadronic=T secondaries=T electron_collisions=T bremsstrahlung=T synchrotron=T inverse_compton=T
  ionised_fraction=0.5 radiation_temperature=3000 radiation_density=100 inject_rate=10,0
/
"""


def edge_notices(run):
    return [line for line in run.stdout.splitlines() if "has entered" in line]


def test_a_shock_that_feeds_on_an_open_edge_gets_one_notice(amarna):
    notice, = edge_notices(amarna(SHOCK))
    assert "lower edge" in notice and "p_boundary='closed_below'" in notice


def test_with_the_edge_closed_it_reaccelerates_what_the_flow_brings(amarna):
    """Blandford & Ostriker (1978): behind the shock f = q p^-q times the integral of p^(q - 1) f upstream."""
    run = amarna(SHOCK, "spectral.p_boundary=closed_below", "amr.levelmin=8")
    q, p = 3 * 3.883495 / 2.883495, np.geomspace(10, 1000, 2001)
    upstream, downstream = p**-4.5, q / (4.5 - q) * (10 ** (q - 4.5) * p**-q - p**-4.5)
    weight = p**3 * (np.hypot(p, 0.938) - 0.938)
    snapshot = open_snapshot(run.directory)
    gain = float(snapshot.value("cr_energy", 14) / snapshot.value("cr_energy", 2))
    assert gain == pytest.approx((downstream * weight).sum() / (upstream * weight).sum(), rel=0.08)
    assert edge_notices(run) == []


def test_the_count_at_an_edge_survives_a_restart(amarna):
    """Losses bring in a hard spectrum from above."""
    words = ["namelists/spectral/free-cooling.nml", "spectral.slope_init=3.8", "run.dt_max=1"]
    assert edge_notices(amarna(*words, "output.tout=5")) == []
    first = amarna(*words, "output.tout=50")
    notice, = edge_notices(amarna(*words, "output.tout=51", flags=LATEST, directory=first.directory))
    assert "upper edge" in notice and "'closed_above'" in notice
    assert edge_notices(amarna(*words, "spectral.p_boundary=closed_above")) == []


def test_every_loss_and_the_secondaries_close_the_ledger_and_keep_their_bits(amarna):
    words = [ELECTRONS, "amr.levelmax=5", "cr.cr_c_fraction=2e-3"]
    unbroken = amarna(*words, "run.nstepmax=6")
    history = unbroken.history
    added = sum(history[name] for name in history.dtype.names if name.startswith("added_"))
    assert np.ptp(history["energy_total"] - added) < 1e-12 * history["energy_total"][0]
    assert history["added_radiation"][-1] < 0 and history["added_hadronic"][-1] < 0
    first = amarna(*words, "run.nstepmax=3", ranks=2)
    assert_same_end(amarna(*words, "run.nstepmax=6", flags=LATEST, directory=first.directory), unbroken)
