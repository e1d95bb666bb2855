"""What the studies of landmark shapes share: reading and preparing landmarks, meshes and curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import shape_tensor_stats as sts

from .._errors import InputError
from .._record import warn
from ._options import option, source

# Files and folders, a population, or its specimens one by one.
LandmarkSource: TypeAlias = "Path | Sequence[Path] | sts.io.Landmarks | Sequence[sts.io.Landmarks]"

_CURVES = "Curves"


def _option(default: Any, help: str, **details: Any) -> Any:
    return option(default, help, section="Landmark files", **details)


@dataclass(frozen=True, kw_only=True)
class LandmarkInputs:
    sliders: Path | None = source(
        None,
        "A table of the landmarks that lie on curves, as geomorph writes it: before, slide, after.",
        section=_CURVES,
        metavar="TABLE",
    )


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
        "What to do about specimens that are mirrored, in another unit or have a wild point, and meshes "
        "whose vertices do not correspond: refuse, drop or keep.",
        label="Suspect specimens",
        metavar="ACTION",
    )
    missing_code: float | None = _option(
        None, "A number that marks a missing point, besides -1 and 9999; nan for no code.", metavar="NUMBER"
    )
    dimension: Literal[2, 3] | None = _option(
        None, "Coordinates per landmark, where the file does not say.", metavar="2|3"
    )
    curves: bool = option(
        False,
        "Add the points of curves (TPS, markups) to the landmarks.",
        label="Add curves",
        section=_CURVES,
    )
    slide: Literal["bending", "procrustes", "none"] = option(
        "bending",
        "Slide the points of curves to the least bending energy or Procrustes distance from the mean, or "
        "take them as they are.",
        section=_CURVES,
        formerly="none",
    )
    curve_points: int | None = option(
        None,
        "Resample every curve to this many points. By default only those whose number varies are resampled.",
        label="Points per curve",
        section=_CURVES,
        metavar="N",
        at_least=3,
    )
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
    if isinstance(source, sts.io.Landmarks) and not source.curves:
        return source
    items: Sequence[Any] = [source] if isinstance(source, Path | sts.io.Landmarks) else source
    if items and isinstance(items[0], sts.io.Landmarks):
        return sts.io.combine_landmarks(items, curve_points=settings.curve_points)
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
        curve_points=settings.curve_points,
    )


def read_occasions(
    sources: Sequence[LandmarkSource], settings: LandmarkSettings, sliders: Path | None
) -> list[sts.io.Landmarks]:
    """Return the landmarks of one or more occasions, with the same curves in all."""
    given = [read_landmarks(each, settings) for each in sources]
    if all(each.curves for each in given) and len({each.curves for each in given}) > 1:
        pooled, start = sts.io.combine_landmarks(given), 0
        for index, each in enumerate(given):
            given[index] = replace(pooled, points=pooled.points[start : start + len(each.ids)], ids=each.ids)
            start += len(each.ids)
    if sliders is not None:
        curves, count = sts.io.read_sliders(sliders), min(len(each.labels) for each in given)
        if (last := max(map(max, curves)) + 1) > count:
            raise InputError(
                f"{sliders} names landmark {last}, but the specimens have {count}. If it counts the points "
                "of their curves too, add those with --curves."
            )
        return [replace(each, curves=tuple(map(tuple, curves))) for each in given]
    if settings.slide == "none" or not all(each.curves for each in given):
        return given
    return sts.io.with_curves_joined(given)


def slid(occasions: Sequence[sts.io.Landmarks], settings: LandmarkSettings) -> list[sts.io.Landmarks]:
    """Return prepared landmarks with the points of their curves slid, all against one mean."""
    import numpy as np

    curves = occasions[0].curves
    if not curves or settings.slide == "none":
        return list(occasions)
    given = np.concatenate([each.points for each in occasions])
    points = sts.shapes.slide_semilandmarks(given, curves, method=settings.slide)
    moves = np.linalg.norm(points - given, axis=2)
    if (moved := moves.any(axis=0)).any():
        aim = "bending energy against" if settings.slide == "bending" else "Procrustes distance from"
        warn(
            f"{moved.sum()} points on {sts.io.counted(len(curves), 'curve')} slid to the least {aim} the "
            f"mean, by {moves[:, moved].mean():.2g} on average in the units of the landmarks."
        )
    parts = np.split(points, len(occasions))
    return [replace(each, points=own) for each, own in zip(occasions, parts, strict=True)]


def prepared(given: sts.io.Landmarks, settings: LandmarkSettings) -> sts.io.Landmarks:
    """Return landmarks that were read, ready for an analysis."""
    screened = sts.io.prepare_landmarks(given, missing=settings.missing, suspect=settings.suspect)
    return slid([screened], settings)[0]


def prepared_landmarks(
    source: LandmarkSource, settings: LandmarkSettings, sliders: Path | None = None
) -> sts.io.Landmarks:
    return prepared(read_occasions([source], settings, sliders)[0], settings)
