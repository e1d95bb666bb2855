"""What the names of a table's columns say about them."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ..._errors import InputError
from ._wording import quoted

_UNIT = re.compile(r"\s?[(\[][^()\[\]]*[)\]]$|[ _.](?:mm|cm|[uµμ]m|px|pixels?)\.?$", re.IGNORECASE)
_FILLER = r"(?:coord(?:inate)?|pos(?:ition)?)"
_BARE_AXIS = re.compile(rf"(?:{_FILLER}[ _.-]?)?([xyz])(?:[ _.-]?{_FILLER})?", re.IGNORECASE)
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


def find_coordinates(names: list[str], above: list[str], place: str) -> Coordinates | None:
    """Return the coordinate columns of a header, or None if ``names`` is not one.

    ``above`` is the row before, which names the landmarks where the header is x, y, x, y, ...
    """
    names = [name.lstrip("#' ") if len(name) < 200 else "" for name in names]
    plain = [_UNIT.sub("", name) for name in names]
    lower = [name.lower() for name in plain]
    found = _named_axes(plain, place) or _named_axes(names, place) or _bare_axes(plain, above, place)
    for system in ("ras", "lps"):  # Slicer's table of control points
        if found is None and all(lower.count(axis) == 1 for axis in system):
            return Coordinates([[lower.index(axis) for axis in system]], lps=system == "lps")
    return found


def columns_named(names: list[str], patterns: tuple[str, ...]) -> list[int]:
    """Return the columns whose names match one of ``patterns``, in the order of the patterns."""
    words = [re.sub(r"[\W_]+", "", name).lower() for name in names]
    return [
        column for pattern in patterns for column, word in enumerate(words) if re.fullmatch(pattern, word)
    ]


def _bare_axes(names: list[str], above: list[str], place: str) -> Coordinates | None:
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
    labels = [above[min(group)] if min(group) < len(above) else "" for group in groups]
    return Coordinates(groups, labels if len(groups) > 1 and all(labels) else None)


def _named_axes(names: list[str], place: str) -> Coordinates | None:
    def complete(groups: dict[str, list[tuple[str, int]]]) -> int:
        return sum({"x", "y"} <= dict(members).keys() for members in groups.values())

    groups, labels = max((_group(names, pattern) for pattern in _NAMED_AXIS), key=lambda g: complete(g[0]))
    if complete(groups) < 2:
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
                "Correct the header."
            )
    return Coordinates(list(kept.values()), list(kept))


def _group(
    names: list[str], pattern: re.Pattern[str]
) -> tuple[dict[str, list[tuple[str, int]]], dict[str, str]]:
    """Return each landmark's axes with their columns, and its label as first spelt."""
    groups: dict[str, list[tuple[str, int]]] = defaultdict(list)
    labels: dict[str, str] = {}
    for column, name in enumerate(names):
        if match := pattern.fullmatch(name):
            label = (match["name"].lstrip("0") or "0") if match["name"].isdecimal() else match["name"]
            groups[label.casefold()].append((match["axis"].lower(), column))
            labels.setdefault(label.casefold(), label)
    return groups, labels
