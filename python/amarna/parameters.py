"""The numbers that a run was given, from the namelist and the overrides that its snapshots record.

The program has accepted that text, so nothing here checks it.
"""

import re
from typing import Optional

_TEXT = r"""'[^']*'|"[^"]*\""""
_GROUP_OR_LINE = re.compile(rf"""\s*(?:(?:&|\$(?=\w+_params))(\w+)((?:{_TEXT}|![^\n]*|[^/&$'"!])*)(?:/|[&$](?:end)?)"""
                            r"|[^\n]*)")
_KEY = re.compile(r"([a-z]\w*)\s*(?:\(([^)]*)\))?\s*=")


def _entries(text: str) -> list[Optional[float]]:
    """None stands for a null value."""
    entries: list[Optional[float]] = []
    for word in re.split(r"\s*,\s*|\s+", text.strip()):
        repeat, _, value = word.rpartition("*")
        value = re.sub(r"(?<=[\d.])(?=[+-])", "e", re.sub("[dq]", "e", value))
        entries += [float(value) if value else None] * int(repeat or 1)
    return entries


def _assign(values: dict[int, float], body: str, key: str, replaces: bool) -> None:
    parts = _KEY.split(re.sub(rf"{_TEXT}|![^\n]*", " ", body))
    for name, subscript, text in zip(parts[1::3], parts[2::3], parts[3::3]):
        if name != key:
            continue
        if replaces and subscript is None:
            values.clear()
        first, _, step = (part.strip() for part in ((subscript or "").split(":") + ["", ""])[:3])
        for count, entry in enumerate(_entries(text)):
            if entry is not None:
                values[int(first or 1) + count * int(step or 1)] = entry


def given(provenance: dict[str, str], group: str, key: str) -> dict[int, float]:
    """The entries of a real key that the input set, numbered from 1. Names are in lower case, without _params."""
    values: dict[int, float] = {}
    for name, body in _GROUP_OR_LINE.findall(provenance["namelist"].lower().replace("\r", "\n").lstrip("\ufeff")):
        if name == f"{group}_params":
            _assign(values, body, key, replaces=False)
    for override in provenance["overrides"].lower().splitlines():
        name, _, body = override.partition(".")
        if name in (group, f"{group}_params"):
            _assign(values, body, key, replaces=True)
    return values
