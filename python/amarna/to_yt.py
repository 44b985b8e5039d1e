"""Hands a snapshot to yt."""

from typing import Any, Callable, Union

from .snapshot import PathLike, Snapshot, open_snapshot


def _with_units(name: str, units: str) -> Callable[[Any, Any], Any]:
    def values(field: Any, data: Any) -> Any:
        return data.ds.arr(data["flash", name].value, units)

    return values


def load_in_yt(snapshot: Union[Snapshot, PathLike]) -> Any:
    """As yt.load, with ("gas", "cr_energy") and every other field of Amarna's own, in its units."""
    # Here, because yt takes seconds to import and nothing else needs it.
    from yt.frontends.flash.api import FLASHFieldInfo
    from yt.loaders import load

    if not isinstance(snapshot, Snapshot):
        snapshot = open_snapshot(snapshot)
    dataset = load(str(snapshot.path))
    known = {name for name, _ in FLASHFieldInfo.known_other_fields}
    for name, units in snapshot.blocks.stored.items():
        if name not in known and ("gas", name) not in dataset.derived_field_list:
            dataset.add_field(("gas", name), _with_units(name, units), sampling_type="cell", units=units)
    return dataset
