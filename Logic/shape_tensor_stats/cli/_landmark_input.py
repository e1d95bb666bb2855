"""The options of every command that reads landmarks.

A command declares each under the name and with the default in its comment, and hands its ``locals()``
to `load_landmarks` or `load_pairs`.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..io import LandmarkPairs, Landmarks

_READING = ("dimension", "missing_code", "curves", "ignore_scale", "sheet", "layout", "decimal", "encoding")
_PREPARING = ("missing", "suspect")


class OnMissing(StrEnum):
    REFUSE = "refuse"
    DROP_LANDMARKS = "drop-landmarks"
    DROP_SPECIMENS = "drop-specimens"
    ESTIMATE = "estimate"


class OnSuspect(StrEnum):
    REFUSE = "refuse"
    DROP = "drop"
    KEEP = "keep"


def _option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Landmark files")


Missing = Annotated[  # missing = OnMissing.REFUSE
    OnMissing,
    _option(
        "What to do about missing points: refuse, drop-landmarks, drop-specimens, or estimate them by a "
        "thin-plate spline.",
        metavar="ACTION",
    ),
]
Suspect = Annotated[  # suspect = OnSuspect.REFUSE
    OnSuspect,
    _option(
        "What to do about specimens that are mirrored, in another unit or have a wild point: refuse, drop "
        "or keep.",
        metavar="ACTION",
    ),
]
MissingCode = Annotated[  # missing_code = None
    float | None,
    _option("A number that marks a missing point, besides -1 and 9999; nan for no code.", metavar="NUMBER"),
]
Dimension = Annotated[  # dimension = None
    int | None, _option("Coordinates per landmark, where the file does not say.", metavar="2|3")
]
Curves = Annotated[  # curves = False
    bool, _option("Add the points of curves (TPS, markups) to the landmarks.", "--curves")
]
IgnoreScale = Annotated[  # ignore_scale = False
    bool, _option("Leave TPS coordinates in pixels, whatever SCALE says.", "--ignore-scale")
]
Sheet = Annotated[  # sheet = None
    str | None, _option("The sheet of a workbook that holds the landmarks.", metavar="NAME")
]
Layout = Annotated[  # layout = None
    str | None,
    _option(
        "Order of coordinate columns that have no names, xyxy or xxyy; or transposed, for a row per landmark "
        "with the specimens side by side.",
        metavar="ORDER",
    ),
]
Decimal = Annotated[  # decimal = None
    str | None, _option("The decimal mark, where 1,234 can be read two ways.", metavar="point|comma")
]
Encoding = Annotated[  # encoding = None
    str | None, _option("Code page of files that are not Unicode, such as cp1250.", metavar="NAME")
]
PairByOrder = Annotated[  # pair_by_order = False
    bool, _option("Pair first with first and so on, whatever the ids.", "--pair-by-order")
]


def read_as_given(source: Path | Sequence[Path], arguments: Mapping[str, Any]) -> "Landmarks":
    """Read landmarks with the command's options, and leave them as they are."""
    from .. import io

    return io.read_landmarks(source, **_chosen(arguments, _READING))


def load_landmarks(source: Path | Sequence[Path], arguments: Mapping[str, Any]) -> "Landmarks":
    """Read landmarks with the command's options, and make them ready for an analysis."""
    from .. import io

    return io.prepare_landmarks(read_as_given(source, arguments), **_chosen(arguments, _PREPARING))


def load_pairs(before: Path, after: Path, arguments: Mapping[str, Any]) -> "LandmarkPairs":
    """Read two occasions with the command's options, pair them, and make them ready for an analysis."""
    from .. import io

    return io.pair_landmarks(
        read_as_given(before, arguments),
        read_as_given(after, arguments),
        by_order=arguments.get("pair_by_order", False),
        **_chosen(arguments, _PREPARING),
    )


def _chosen(arguments: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: arguments[name] for name in names if name in arguments}
