"""What the names of a table's columns say about them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..._errors import InputError
from ._wording import listed, quoted

_UNIT = re.compile(r"\s?[(\[][^()\[\]]*[)\]]$|[ _.](?:mm|cm|[uµμ]m|px|pixels?)\.?$", re.IGNORECASE)
_FILLER = r"(?:coord(?:inate)?|pos(?:ition)?)"
_BARE_AXIS = re.compile(rf"(?:{_FILLER}[ _.-]?)?([xyz])(?:[ _.-]?{_FILLER})?", re.IGNORECASE)
# How pandas, R and Excel tell apart columns of one name: x.1, x...4, x4.
_REPEATED_AXIS = re.compile(r"([xyz])(\.\.\.|[._]?)[0-9]+", re.IGNORECASE)
_MOST_LONG_COLUMNS = 12
_NAMED_AXIS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<axis>[xyz])[ _.:-]*(?P<name>[0-9]+)",
        r"(?P<name>.+?)(?:[ _.:-]+|(?<=[0-9]))(?P<axis>[xyz])",
        r"(?P<axis>[xyz])[ _.:-]+(?P<name>.+)",
        r"(?P<name>.+?) ?[(\[](?P<axis>[xyz])[)\]]",
        r"[^0-9]+?(?P<axis>[xyz])[ _.:-]*(?P<name>[0-9]+)",
        r"(?P<name>.+)(?P<axis>[xyz])",
        r"(?P<axis>[xyz])(?P<name>.+)",
    )
]
_TAG = r"(?:s|id|name|no|nr|number|code|index|label)?"
# In each list the surer names come first.
SPECIMEN_NAMES = (
    rf"(?:id)?(?:specimen|spec|subject|subj|individual|indiv|ind|case|patient|participant|animal){_TAG}",
    r"id|identifier",
    rf"(?:sample|catalog|file|image|shape){_TAG}",
    r"name",
)
LANDMARK_NAMES = (
    rf"(?:id)?(?:landmark|lmk?|point|pt|coord|marker|fiducial|vertex|node){_TAG}",
    r"label",
)


@dataclass(frozen=True)
class Coordinates:
    """The columns of x, y and perhaps z: one such group in a long table, one per landmark in a wide one."""

    columns: list[list[int]]
    labels: list[str] | None = None
    lps: bool = False
    notes: tuple[str, ...] = ()


def find_coordinates(names: list[str], beside: list[list[str]], place: str) -> Coordinates | None:
    """Return the coordinate columns of a header, or None if ``names`` is not one.

    One of the rows ``beside`` it may name the landmarks, where the header is x, y, x, y, ...
    """
    names = [name.lstrip("#' ") if len(name) < 200 else "" for name in names]
    plain = _without_repeat_marks([_UNIT.sub("", name) for name in names])
    with_units = [
        name if bare not in tuple("xyzXYZ") else bare for name, bare in zip(names, plain, strict=True)
    ]
    return (
        _named_axes(plain, place)
        or _named_axes(with_units, place)
        or _bare_axes(plain, beside, place)
        or _slicer_axes(plain)
        or _described_axes(plain, place)
    )


def columns_named(names: list[str], patterns: tuple[str, ...]) -> list[int]:
    """Return the columns whose names match one of ``patterns``, in the order of the patterns."""
    words = [re.sub(r"[\W_]+", "", name).lower() for name in names]
    return [
        column for pattern in patterns for column, word in enumerate(words) if re.fullmatch(pattern, word)
    ]


def _without_repeat_marks(names: list[str]) -> list[str]:
    first_is_bare = {"x", "y"} <= {name.lower() for name in names}
    matches = map(_REPEATED_AXIS.fullmatch, names)
    plain = [
        match[1] if match and (first_is_bare or match[2] == "...") else name
        for name, match in zip(names, matches, strict=True)
    ]
    counts = Counter(name.lower() for name in plain)
    return plain if counts["x"] == counts["y"] else names


def _slicer_axes(names: list[str]) -> Coordinates | None:
    """Find the columns of Slicer's table of control points."""
    lower = [name.lower() for name in names]
    for system in ("ras", "lps"):
        if all(lower.count(axis) == 1 for axis in system):
            return Coordinates([[lower.index(axis) for axis in system]], lps=system == "lps")
    return None


def _described_axes(names: list[str], place: str) -> Coordinates | None:
    """Find the one set of coordinates of a long table, under names such as world_x or X-Koordinate."""
    found = _named_axes(names, place, fewest=1) if len(names) <= _MOST_LONG_COLUMNS else None
    if found is None or found.labels is None or found.labels[0].isdecimal():
        return None
    lps = found.labels[0].lower() == "lps" and len(found.columns[0]) == 3
    note = f"{listed(names[column] for column in found.columns[0])} were read as the coordinates"
    return Coordinates(found.columns, lps=lps, notes=(f"{note}{', and turned to RAS' if lps else ''}",))


def _bare_axes(names: list[str], beside: list[list[str]], place: str) -> Coordinates | None:
    columns: dict[str, list[int]] = {"x": [], "y": [], "z": []}
    for column, name in enumerate(names):
        if match := _BARE_AXIS.fullmatch(name):
            columns[match[1].lower()].append(column)
    if not (columns["x"] and columns["y"]):
        return None
    axes = [found for found in columns.values() if found]
    if len({len(found) for found in axes}) > 1:
        raise InputError(f"{place}: the header repeats x, y or z unevenly. Remove the column that is extra.")
    groups = [list(group) for group in zip(*axes, strict=True)]
    for row in beside if len(groups) > 1 else ():
        labels = [row[min(group)] if min(group) < len(row) else "" for group in groups]
        if all(labels) and len(set(labels)) == len(labels):
            return Coordinates(groups, labels)
    return Coordinates(groups)


def _named_axes(names: list[str], place: str, fewest: int = 2) -> Coordinates | None:
    def complete(groups: dict[str, list[tuple[str, int]]]) -> int:
        return sum({"x", "y"} <= dict(members).keys() for members in groups.values())

    groups, labels = max((_group(names, pattern) for pattern in _NAMED_AXIS), key=lambda g: complete(g[0]))
    if complete(groups) < fewest:
        return None
    axes = "xyz" if any({"x", "z"} <= dict(members).keys() for members in groups.values()) else "xy"
    kept = {}
    for key, members in groups.items():
        if sorted(axis for axis, _ in members) == list(axes):
            kept[labels[key]] = [column for _, column in sorted(members)]
        elif len(members) > 1 or not names[members[0][1]].isalpha():  # a lone "Sex" is no x
            raise InputError(
                f"{place}: landmark {quoted(labels[key])} has columns for "
                f"{', '.join(axis for axis, _ in members)}, but needs one each for {', '.join(axes)}. "
                "Correct the header, or rename a column that is no coordinate."
            )
    return Coordinates(list(kept.values()), list(kept))


def _group(
    names: list[str], pattern: re.Pattern[str]
) -> tuple[dict[str, list[tuple[str, int]]], dict[str, str]]:
    """Return each landmark's axes with their columns, and its label as first spelt."""
    found = [
        (column, match["axis"].lower(), match["name"])
        for column, match in enumerate(map(pattern.fullmatch, names))
        if match
    ]
    case_counts = len({(axis, label.casefold()) for _, axis, label in found}) < len(found)  # Me and me
    groups: dict[str, list[tuple[str, int]]] = defaultdict(list)
    labels: dict[str, str] = {}
    for column, axis, label in found:
        key = label.lstrip("0") if label.isdecimal() else label if case_counts else label.casefold()
        groups[key].append((axis, column))
        labels.setdefault(key, label)
    return groups, labels
