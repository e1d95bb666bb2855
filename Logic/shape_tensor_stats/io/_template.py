"""A template from its files."""

from pathlib import Path

import numpy as np
import scipy

from .._errors import InputError
from .._record import warn
from .._types import FloatArray, PathLike
from ..shapes import Surface, Template
from ._landmarks import read_landmarks
from ._segmentations import read_label_map
from ._surfaces._files import LPS_TO_RAS, read_declared_surface
from ._volumes import read_volume


def read_template(
    landmarks: PathLike,
    *,
    image: PathLike | None = None,
    labels: PathLike | None = None,
    model: PathLike | None = None,
) -> Template:
    """Read one specimen's 3D landmarks with its image, label map (or .seg.nrrd) and surface model.

    A part that plainly lies elsewhere than the landmarks is refused. A model that does not name its
    coordinate system is taken as LPS, unless it meets the landmarks only as RAS.
    """
    specimen = read_landmarks(landmarks)
    if len(specimen.ids) != 1:
        raise InputError(
            f"{landmarks} holds {len(specimen.ids)} specimens. Give the template's landmarks alone."
        )
    if specimen.triangles is not None:
        raise InputError(
            f"{landmarks} is a surface, with too many points for a spline. To warp an image, place landmarks "
            "on the surfaces with 'correspond'. Corresponding meshes give models/ without any template."
        )
    points = specimen.points[0]
    if points.shape[1] != 3:
        raise InputError(f"{landmarks} holds 2D landmarks. Templates can be warped in 3D only.")
    if (missing := np.flatnonzero(np.isnan(points[:, 0]))).size:
        raise InputError(
            f"{landmarks} lacks the landmark {specimen.labels[missing[0]]!r}. A template needs them all."
        )
    scan = None if image is None else read_volume(image)
    label_map = None if labels is None else read_label_map(labels)
    surface = None if model is None else _read_model(Path(model), points)
    try:
        return Template(points, image=scan, labels=label_map, model=surface, landmark_labels=specimen.labels)
    except InputError as error:
        files = ", ".join(str(path) for path in (landmarks, image, labels, model) if path is not None)
        raise InputError(f"{error} (The template is {files}.)") from None


def _read_model(path: Path, landmarks: FloatArray) -> Surface:
    surface, declared = read_declared_surface(path)
    if declared:
        return surface
    tree = scipy.spatial.KDTree(surface.points, balanced_tree=False)
    as_lps, as_ras = (np.median(tree.query(each)[0]) for each in (landmarks, landmarks * LPS_TO_RAS))
    silent = f"{path.name} does not say whether it is in RAS or LPS."
    if as_ras < as_lps / 2:
        warn(f"{silent} It was taken as RAS, because then it meets the template's landmarks.")
        return Surface(surface.points * LPS_TO_RAS, surface.triangles)
    warn(f"{silent} As in Slicer, LPS was assumed.")
    return surface
