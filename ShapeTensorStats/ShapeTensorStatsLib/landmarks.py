"""Sets of landmarks, from point lists, curves, models or from files, for the two shape modules."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._record import warn

from .nodes.lines import MODEL
from .nodes.points import read_points
from .nodes.provenance import distinct_names
from .nodes.surfaces import read_surface

if TYPE_CHECKING:
    from shape_tensor_stats.io import Landmarks


def landmark_source(source: Sequence[Any] | Path) -> "Path | list[Landmarks]":
    """Return a study's input: a path as it is, or copies of nodes, whose names are the ids."""
    if isinstance(source, Path):
        return source
    nodes = without_spare_models(source)
    return list(map(_specimen, nodes, distinct_names(node.GetName() for node in nodes)))


def without_spare_models(nodes: Sequence[Any]) -> list[Any]:
    """Ticking by name takes a subject's model along with its other nodes. As in a folder, those are used."""
    others = [node for node in nodes if not node.IsA(MODEL)]
    if 0 < len(others) < len(nodes):
        warn(_("The ticked models were left out, since other nodes are ticked too."))
    return others or list(nodes)


def _specimen(node: Any, name: str) -> "Landmarks":
    if node.IsA(MODEL):
        surface = read_surface(node)
        return sts.io.Landmarks(surface.points, [name], triangles=surface.triangles)
    if not (node.IsA("vtkMRMLMarkupsNode") and node.GetNumberOfControlPoints()):
        raise sts.InputError(_("{name} has no points. Place them, or leave it out.").format(name=name))
    points, labels = read_points(node)
    curve = [*range(len(points)), *[0] * node.IsA("vtkMRMLMarkupsClosedCurveNode")]
    return sts.io.Landmarks(points, [name], labels, curves=[curve] * node.IsA("vtkMRMLMarkupsCurveNode"))
