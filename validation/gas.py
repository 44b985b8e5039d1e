"""The gas and the mesh, without cosmic rays."""

from . import gas_shocks, gas_smooth
from .report import Program, Section


def validate(run: Program) -> list[Section]:
    cases = [gas_shocks.tubes, gas_shocks.explosions, gas_smooth.waves, gas_shocks.orszag_tang, gas_smooth.field_loop,
             gas_shocks.magnetised_blast, gas_smooth.atmospheres]
    return [case(run) for case in cases]
