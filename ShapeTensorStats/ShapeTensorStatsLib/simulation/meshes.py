"""A model of corresponding meshes, shown as its mean surface deformed."""

import numpy as np
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats.studies import SimulateResult

from ..nodes.lines import MODEL
from ..nodes.surfaces import colour_surface, write_surface
from ..outputs import Outputs

_MOST_POINTS = 100  # of a mesh in a point list: enough to frame the views, and quick to move
_BRIGHTEST = 3.0  # standard deviations of the first component


def listed_landmarks(study: SimulateResult) -> slice:
    """Return the landmarks that point lists hold: all, or some vertices of a mesh."""
    model = study.model
    return slice(None, None, 1 if model.triangles_ is None else -(-len(model.mean_) // _MOST_POINTS))


def write_deformed(study: SimulateResult, shape: FloatArray, colour: str, outputs: Outputs) -> None:
    """Write ``shape`` as a surface, coloured by how far each place is from the mean, on one scale."""
    model = study.model
    if model.triangles_ is None:
        return
    scores = np.zeros(model.n_components_)
    mean = study.shape_at(scores)
    scores[0] = _BRIGHTEST * np.sqrt(model.explained_variance_[0])
    top = np.linalg.norm(study.shape_at(scores) - mean, axis=1).max()
    node = outputs.node("deformed", MODEL, _("Shown surface"))
    write_surface(node, sts.shapes.Surface(shape, model.triangles_), colour)
    colour_surface(node, np.linalg.norm(shape - mean, axis=1), top, _("From the mean (mm)"))
