"""Sets of landmarks, from point lists or from files, for the two shape modules."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from .nodes.points import read_points
from .nodes.provenance import distinct_names

if TYPE_CHECKING:
    from shape_tensor_stats.studies import LandmarkSource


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
