"""What the studies of landmark shapes share: the options of reading and preparing them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import shape_tensor_stats as sts

from ._options import option

# Files and folders, a population, or its specimens one by one.
LandmarkSource: TypeAlias = "Path | Sequence[Path] | sts.io.Landmarks | Sequence[sts.io.Landmarks]"


def _option(default: Any, help: str, **details: Any) -> Any:
    return option(default, help, section="Landmark files", **details)


@dataclass(frozen=True, kw_only=True)
class LandmarkSettings:
    missing: Literal["refuse", "drop-landmarks", "drop-specimens", "estimate"] = _option(
        "refuse",
        "What to do about missing points: refuse, drop-landmarks, drop-specimens, or estimate them by a "
        "thin-plate spline.",
        label="Missing points",
        metavar="ACTION",
    )
    suspect: Literal["refuse", "drop", "keep"] = _option(
        "refuse",
        "What to do about specimens that are mirrored, in another unit or have a wild point: refuse, drop "
        "or keep.",
        label="Suspect specimens",
        metavar="ACTION",
    )
    missing_code: float | None = _option(
        None, "A number that marks a missing point, besides -1 and 9999; nan for no code.", metavar="NUMBER"
    )
    dimension: Literal[2, 3] | None = _option(
        None, "Coordinates per landmark, where the file does not say.", metavar="2|3"
    )
    curves: bool = _option(False, "Add the points of curves (TPS, markups) to the landmarks.")
    ignore_scale: bool = _option(False, "Leave TPS coordinates in pixels, whatever SCALE says.")
    sheet: str | None = _option(None, "The sheet of a workbook that holds the landmarks.", metavar="NAME")
    layout: Literal["xyxy", "xxyy", "transposed"] | None = _option(
        None,
        "Order of coordinate columns that have no names, xyxy or xxyy; or transposed, for a row per landmark "
        "with the specimens side by side.",
        metavar="ORDER",
    )
    decimal: Literal["point", "comma"] | None = _option(
        None, "The decimal mark, where 1,234 can be read two ways.", label="Decimal mark"
    )
    encoding: str | None = _option(
        None, "Code page of files that are not Unicode, such as cp1250.", metavar="NAME"
    )


def read_landmarks(source: LandmarkSource, settings: LandmarkSettings) -> sts.io.Landmarks:
    """Return the landmarks as they were given."""
    if isinstance(source, sts.io.Landmarks):
        return source
    items: Sequence[Any] = [source] if isinstance(source, Path) else source
    if items and isinstance(items[0], sts.io.Landmarks):
        return sts.io.combine_landmarks(items)
    return sts.io.read_landmarks(
        source if isinstance(source, Path) else items,
        dimension=settings.dimension,
        missing_code=settings.missing_code,
        curves=settings.curves,
        ignore_scale=settings.ignore_scale,
        sheet=settings.sheet,
        layout=settings.layout,
        decimal=settings.decimal,
        encoding=settings.encoding,
    )


def prepared_landmarks(source: LandmarkSource, settings: LandmarkSettings) -> sts.io.Landmarks:
    """Return the landmarks, ready for an analysis."""
    given = read_landmarks(source, settings)
    return sts.io.prepare_landmarks(given, missing=settings.missing, suspect=settings.suspect)
