"""The thin-plate spline between two shapes, as a transform and as a drawn grid.

The grid is a model, not the transform's own display: that one is cut to whole millimetres, which fails
for small specimens, and cannot mark creases.
"""

from typing import Any

import numpy as np
import slicer
import vtk
from vtk.util import numpy_support

from shape_tensor_stats._types import FloatArray

from ..views import facing
from .lines import write_lines
from .style import restyle, rgb
from .volumes import as_point_data

TRANSFORM = "vtkMRMLTransformNode"
CREASE_COLOUR = "#FF00C8"

_STILL_COLOUR, _MOVED_COLOUR = "#14142B", "#E01000"  # all shades between stand out against the 3D view's blue
_FLAT = 5e-4  # thickness over width, below which a shape is planar
_COINCIDENT = 1e-5  # of the width
_SQUARES, _STEPS_PER_SQUARE = 15, 4
_FIELD_NODES, _FIELD_WIDTHS = 161, 1.6


class Spline:
    """The spline from ``source`` to ``target``, both (k, 3) in world space. It is 2D if they are planar."""

    def __init__(self, source: FloatArray, target: FloatArray) -> None:
        from shape_tensor_stats.shapes import ThinPlateSpline

        self._axes = facing(source)
        local = source @ self._axes.T
        extents = np.ptp(local, axis=0)
        self._centre, self._width = (local.min(axis=0) + extents / 2) @ self._axes, extents.max()
        gaps = np.linalg.norm(source[:, None] - source, axis=-1)
        distinct = ~np.tril(gaps <= _COINCIDENT * self._width, -1).any(axis=1)
        self._source, self._target = source[distinct], target[distinct]
        thickness = np.ptp(np.concatenate([source, target]) @ self._axes[2])
        self._used = self._axes[: 2 if thickness <= _FLAT * self._width else 3]
        self._local = ThinPlateSpline(
            *((p - self._centre) @ self._used.T for p in (self._source, self._target))
        )

    def write_transform(self, node: Any) -> None:
        """Make a transform node move the source onto the target. In slice views it shows as a grid."""
        node.SetAndObserveTransformToParent(self._exact() if len(self._used) == 3 else self._sampled())
        node.CreateDefaultDisplayNodes()
        restyle(node.GetDisplayNode(), VisualizationMode=node.GetDisplayNode().VIS_MODE_GRID)

    def write_resampling(self, node: Any) -> None:
        """Make a transform node fill each place of the source with what an image has at the target (3D)."""
        node.SetAndObserveTransformFromParent(self._exact())

    def write_grid(self, node: Any, magnification: float = 1.0) -> None:
        """Draw a square grid under the spline in a model: redder where it moves more, and creases marked.

        In 3D the grid passes through the landmark that moves most.
        """
        from shape_tensor_stats.shapes import deform_grid

        field = deform_grid(self._local, (0, 1), _SQUARES * _STEPS_PER_SQUARE)
        moved = (field.nodes + magnification * (field.moved - field.nodes)) @ self._used + self._centre
        share = np.minimum(field.sizes / max(field.sizes[field.inside].max(), 1e-9 * self._width), 1)
        shades = (1 - share[..., None]) * rgb(_STILL_COLOUR) + share[..., None] * rgb(_MOVED_COLOUR)
        colours = np.where(field.creases[..., None], rgb(CREASE_COLOUR), shades)
        write_lines(node, _grid_lines(moved), _grid_lines(colours), width=2.0)

    def _exact(self) -> Any:
        transform = vtk.vtkThinPlateSplineTransform()
        transform.SetBasisToR()
        transform.SetSourceLandmarks(_as_vtk(self._source))
        transform.SetTargetLandmarks(_as_vtk(self._target))
        return transform

    def _sampled(self) -> Any:
        """Return the 2D spline as a field of displacements, since Slicer cannot save its kernel."""
        ticks = _FIELD_WIDTHS * self._width * np.linspace(-0.5, 0.5, _FIELD_NODES)
        nodes = np.stack(np.meshgrid(ticks, ticks, indexing="ij"), axis=-1)
        displacements = (self._local(nodes) - nodes) @ self._used
        field, direction = vtk.vtkImageData(), np.eye(4)
        field.SetDimensions(_FIELD_NODES, _FIELD_NODES, 2)
        field.SetSpacing(*[ticks[1] - ticks[0]] * 3)
        field.SetOrigin(*(self._centre + ticks[0] * self._used.sum(axis=0)))
        field.GetPointData().SetScalars(as_point_data(np.stack([displacements] * 2, axis=2)))
        direction[:3, :3] = self._axes.T
        transform = slicer.vtkOrientedGridTransform()
        transform.SetDisplacementGridData(field)
        transform.SetGridDirectionMatrix(slicer.util.vtkMatrixFromArray(direction))
        transform.SetInterpolationModeToCubic()
        return transform


def _grid_lines(values: FloatArray) -> list[FloatArray]:
    """Return the rows and columns that bound whole squares."""
    rows, columns = ((n - 1) // _STEPS_PER_SQUARE * _STEPS_PER_SQUARE + 1 for n in values.shape[:2])
    whole = values[:rows, :columns]
    return [*whole[::_STEPS_PER_SQUARE], *whole.swapaxes(0, 1)[::_STEPS_PER_SQUARE]]


def _as_vtk(points: FloatArray) -> Any:
    converted = vtk.vtkPoints()
    converted.SetData(numpy_support.numpy_to_vtk(points, deep=True))
    return converted
