"""Momentum space through the whole program, against the exact solutions and targets of validation/one_zone.py."""

import numpy as np
import pytest

from validation import one_zone
from validation.report import require


@pytest.mark.parametrize("nbins, q", [(15, 4.5), (45, 4.5), (15, 2), (15, 6), (15, -2)])
def test_free_cooling(amarna, nbins, q):
    require(one_zone.free_cooling_rows(amarna, nbins, q))


@pytest.mark.parametrize("nbins, q", [(10, 4), (20, 5.5), (10, 1)])
def test_an_open_top_edge_continues_the_cooled_spectrum(amarna, nbins, q):
    require(one_zone.top_bin_rows(amarna, nbins, q))


@pytest.mark.quick
def test_losses_that_all_heat_the_gas_conserve_energy(amarna):
    require(one_zone.closure_rows(amarna))


@pytest.mark.parametrize("nbins", [10, 20])
def test_injection_balances_losses(amarna, nbins):
    require(one_zone.injection_rows(amarna, nbins))


def test_the_steady_state_converges_at_second_order_in_the_bins(amarna):
    coarse, fine = (one_zone.inject(amarna, nbins, 0.5)[-1].rms for nbins in (5, 20))
    assert fine < coarse / 16


@pytest.mark.parametrize("div_u", [-1, 1])
def test_adiabatic_changes(amarna, div_u):
    rows = one_zone.adiabatic_rows(amarna, div_u)
    require(rows)
    default, semi_implicit, explicit, implicit = (row.measured for row in rows)
    assert default < semi_implicit < min(explicit, implicit)


@pytest.mark.parametrize("name, q", [("synchrotron", 3), ("synchrotron", 6), ("inverse-compton", 3)])
def test_electrons_radiate(amarna, name, q):
    require(one_zone.radiative_rows(amarna, name, q))


def test_ionisation(amarna):
    require(one_zone.ionisation_rows(amarna))


def test_each_species_evolves_as_if_alone(amarna):
    require(one_zone.two_species_rows(amarna))


@pytest.mark.quick
@pytest.mark.parametrize("integrator", ["auto", "semi-implicit"])
def test_the_ledger_closes_with_every_process_on(amarna, integrator):
    history = amarna("namelists/spectral/two-species.nml", "run.static_gas=.false.", "run.ncontrol=1",
                     "output.tout=0.05", "spectral.div_u=-1", "spectral.inject_rate=1,0.1",
                     f"spectral.integrator='{integrator}'").history
    for name, sign in [("hadronic", -1), ("radiation", -1), ("injection", 1), ("div_u", 1)]:
        assert sign * history[f"added_{name}"][-1] > 0, name
    kept = history["energy_total"] - sum(history[name] for name in history.dtype.names if name.startswith("added_"))
    assert np.ptp(kept) < 1e-12 * history["energy_cr"][0]


@pytest.mark.quick
def test_wide_bins_get_a_notice(amarna):
    wide, narrow = (amarna("namelists/spectral/free-cooling.nml", f"spectral.nbins={nbins}", flags=["--check"])
                    for nbins in (5, 15))
    assert "too wide" in wide.stdout + wide.stderr
    assert "too wide" not in narrow.stdout + narrow.stderr
