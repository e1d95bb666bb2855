"""Point lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike

from shape_tensor_stats._types import FloatArray

from ..outputs import Outputs
from .provenance import record_node
from .style import restyle, rgb, show_if

POINT_LIST = "vtkMRMLMarkupsFiducialNode"


def read_points(node: Any) -> tuple[FloatArray, list[str]]:
    """Return the world positions (k, 3), NaN where a point is not placed, and the labels."""
    count = node.GetNumberOfControlPoints()
    points = np.full((count, 3), np.nan)
    for n in range(count):
        if node.GetNthControlPointPositionStatus(n) == node.PositionDefined:
            node.GetNthControlPointPositionWorld(n, points[n])
    record_node(node, points)
    return points, [node.GetNthControlPointLabel(n) for n in range(count)]


def write_points(node: Any, points: ArrayLike, labels: Sequence[str] | None = None) -> None:
    """Set the points (k, 2 or 3) of a list that has no parent transform. A row with NaN is left unplaced."""
    positions = in_space(points)
    with slicer.util.NodeModify(node):
        if node.GetNumberOfControlPoints() != len(positions):
            node.RemoveAllControlPoints()
            node.AddNControlPoints(len(positions), "", (0.0, 0.0, 0.0))
        for n, position in enumerate(positions):
            if np.isfinite(position).all():
                node.SetNthControlPointPosition(n, *position)
            else:
                node.UnsetNthControlPointPosition(n)
            node.SetNthControlPointLabel(n, str(n + 1) if labels is None else labels[n])


def write_hidden_lists(
    group: Outputs, role: str, shapes: FloatArray, names: Sequence[str], labels: Sequence[str] | None = None
) -> list[Any]:
    """Write a hidden list per shape, with the roles ``<role>_<row>``."""
    nodes = [group.node(f"{role}_{row}", POINT_LIST, name) for row, name in enumerate(names)]
    for node, shape in zip(nodes, shapes, strict=True):
        node.CreateDefaultDisplayNodes()
        show_if(node, False)
        write_points(node, shape, labels)
    return nodes


def style_points(node: Any, colour: str, *, size: float = 3.0, labels: bool = False) -> None:
    """Draw a list in a ``#rrggbb`` colour, and lock it: a result must not be dragged.

    ``size`` is in percent of the view.
    """
    node.CreateDefaultDisplayNodes()
    node.SetLocked(True)
    restyle(
        node.GetDisplayNode(),
        Color=rgb(colour),
        SelectedColor=rgb(colour),
        GlyphScale=size,
        TextScale=3.0,
        PointLabelsVisibility=labels,
        OccludedVisibility=labels,  # or a point behind another loses its label
        OccludedOpacity=1.0,
        PropertiesLabelVisibility=False,
    )


def in_space(points: ArrayLike) -> FloatArray:
    """Return points (..., 2 or 3) as (..., 3). Two-dimensional ones lie in the axial plane S = 0."""
    array = np.asarray(points, dtype=float)
    return np.concatenate([array, np.zeros((*array.shape[:-1], 3 - array.shape[-1]))], axis=-1)
