"""Whether a template's landmarks were placed on it, or on another specimen in the same position.

Landmarks of the same specimen lie on its surface to within the resolution. Another's lie near it.
"""

import numpy as np
import scipy

from ..._record import warn
from ..._types import FloatArray
from ..._volume import Volume, apply_affine, voxel_sizes
from ._structure import boundary_faces, cropped
from ._surface import Surface, nearest_on

_MOST_LANDMARKS = 400
# Distances that a quarter of the landmarks must exceed, in their radii and in voxels. Lower would doubt
# landmarks placed with care on a model that was then smoothed; higher would pass a similar specimen's.
_OFF_IN_RADII, _OFF_IN_VOXELS = 0.02, 0.5
_DEEP = 0.15  # radii; landmarks that lie farther inside were not meant to be on the surface


def check_on_model(landmarks: FloatArray, model: Surface) -> None:
    if len(model.triangles):
        some = _some(landmarks)
        _judge(landmarks, np.linalg.norm(nearest_on(model, some) - some, axis=1), 0.0, "model")


def check_on_labels(landmarks: FloatArray, labels: Volume) -> None:
    """The boundaries between labels count as surface too."""
    crop, some = cropped(labels), _some(landmarks)
    centres, axes, *_ = boundary_faces(crop.data)
    nearest = scipy.spatial.KDTree(apply_affine(crop.affine, centres), balanced_tree=False).query(some)[1]
    offsets = apply_affine(np.linalg.inv(crop.affine), some) - centres[nearest]
    beyond = offsets - (1 - np.eye(3)[axes[nearest]]) * np.clip(offsets, -0.5, 0.5)
    distances = np.linalg.norm(beyond @ crop.affine[:3, :3].T, axis=1)
    _judge(landmarks, distances, _OFF_IN_VOXELS * voxel_sizes(crop.affine).mean(), "label map")


def _some(landmarks: FloatArray) -> FloatArray:
    return landmarks[:: -(-len(landmarks) // _MOST_LANDMARKS)]


def _judge(landmarks: FloatArray, distances: FloatArray, resolution: float, name: str) -> None:
    radius = np.sqrt(landmarks.var(axis=0).sum())
    nearer, farther = np.percentile(distances, (25, 75))
    if nearer < _DEEP * radius and farther > max(resolution, _OFF_IN_RADII * radius):
        warn(
            f"The template's landmarks are not on the surface of its {name}: a quarter lie {farther:.2g} mm "
            f"or more from it, and one {distances.max():.2g} mm. If they belong to another specimen, every "
            f"synthetic {name} will miss its landmarks by as much. Give those that were placed on this one."
        )
