"""Sets of landmarks, from point lists or from files, for the two shape modules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from .nodes.points import read_points
from .nodes.provenance import distinct_names

if TYPE_CHECKING:
    from shape_tensor_stats.io import Landmarks
    from shape_tensor_stats.studies import LandmarkSource


@dataclass(frozen=True)
class LandmarkOptions:
    """The settings of ``LandmarkOptions.ui``, named as on the command line, for a module to inherit."""

    missing: Literal["refuse", "drop-landmarks", "drop-specimens", "estimate"] = "refuse"
    suspect: Literal["refuse", "drop", "keep"] = "refuse"
    dimension: Literal[None, 2, 3] = None
    missing_code: float | None = None
    curves: bool = False
    ignore_scale: bool = False
    sheet: str = ""
    layout: Literal[None, "xyxy", "xxyy"] = None
    decimal: Literal[None, "point", "comma"] = None
    encoding: str = ""


LANDMARK_OPTIONS = tuple(field.name for field in fields(LandmarkOptions))


def landmark_reader(source: Sequence[Any] | Path, options: LandmarkOptions) -> Callable[[], "Landmarks"]:
    """Return a function, safe in any thread, that gives the landmarks of point lists or of a path.

    Point lists are copied at once, in world space; their names are the ids.
    """
    if isinstance(source, Path):
        return lambda: sts.io.read_landmarks(
            source,
            dimension=options.dimension,
            missing_code=options.missing_code,
            curves=options.curves,
            ignore_scale=options.ignore_scale,
            sheet=options.sheet or None,
            layout=options.layout,
            decimal=options.decimal,
            encoding=options.encoding or None,
        )
    specimens = []
    for node, name in zip(source, distinct_names(node.GetName() for node in source), strict=True):
        if not (node.IsA("vtkMRMLMarkupsNode") and node.GetNumberOfControlPoints()):
            raise sts.InputError(_("{name} has no points. Place them, or leave it out.").format(name=name))
        specimens.append((name, *read_points(node)))
    return lambda: sts.io.combine_landmarks(
        sts.io.Landmarks(points, [name], labels) for name, points, labels in specimens
    )


def landmark_source(source: Sequence[Any] | Path) -> "LandmarkSource":
    """Return a study's input: a path as it is, or copies of point lists, whose names are the ids."""
    if isinstance(source, Path):
        return source
    specimens = []
    for node, name in zip(source, distinct_names(node.GetName() for node in source), strict=True):
        if not (node.IsA("vtkMRMLMarkupsNode") and node.GetNumberOfControlPoints()):
            raise sts.InputError(_("{name} has no points. Place them, or leave it out.").format(name=name))
        points, labels = read_points(node)
        specimens.append(sts.io.Landmarks(points, [name], labels))
    return specimens
