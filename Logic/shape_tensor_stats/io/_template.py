"""A template from its files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy

from .._errors import InputError
from .._record import warn
from .._types import FloatArray, PathLike
from ..shapes import Surface, Template
from ._landmarks import Landmarks, read_landmarks
from ._landmarks._labels import label_keys
from ._landmarks._population import numbered
from ._landmarks._wording import listed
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
    return read_template_parts(template_landmarks(read_landmarks(landmarks), landmarks), image, labels, model)


def template_landmarks(
    specimen: Landmarks, name: object, wanted: Sequence[str] | None = None, among: Sequence[str] = ()
) -> Landmarks:
    """Check a template's landmarks, and return them without any that the shapes have lost.

    ``wanted`` are the labels of the shapes' landmarks, and ``among`` those from before some were dropped.
    """
    if len(specimen.ids) != 1:
        raise InputError(f"{name} holds {len(specimen.ids)} specimens. Give the template's landmarks alone.")
    if specimen.triangles is not None:
        raise InputError(
            f"{name} is a surface, with too many points for a spline. To warp an image, place landmarks "
            "on the surfaces with 'correspond'. Corresponding meshes give models/ without any template."
        )
    if specimen.points.shape[2] != 3:
        raise InputError(f"{name} holds 2D landmarks. Templates can be warped in 3D only.")
    if wanted and len(wanted) < len(specimen.labels) and (kept := _kept(specimen.labels, wanted, among)):
        lost = [label for column, label in enumerate(specimen.labels) if column not in kept]
        warn(f"The template's landmarks that the shapes lack were left out: {listed(lost, 12)}.")
        specimen = Landmarks(specimen.points[:, kept], specimen.ids, wanted)
    if (missing := np.flatnonzero(np.isnan(specimen.points[0, :, 0]))).size:
        raise InputError(
            f"{name} lacks the landmark {specimen.labels[missing[0]]!r}. A template needs them all."
        )
    return specimen


def _kept(own: Sequence[str], wanted: Sequence[str], among: Sequence[str]) -> list[int]:
    """Return the template's column for each wanted label: by name, or else by its place before the loss."""
    keys = label_keys(own)
    if not among:
        says_what_is_lost = list(wanted) != numbered(len(wanted))
        ways = [(keys, label_keys(wanted)), (numbered(len(own)), wanted)] * says_what_is_lost
    elif set(keys) <= set(label_keys(among)):
        ways = [(keys, label_keys(wanted))]
    else:
        ways = []
    for known, sought in [*ways, (among, wanted)]:
        column_of = {key: column for column, key in enumerate(known)}
        if len(column_of) == len(known) == len(own) and len(column_of.keys() & set(sought)) == len(sought):
            return [column_of[key] for key in sought]
    return []


def read_template_parts(
    specimen: Landmarks, image: PathLike | None, labels: PathLike | None, model: PathLike | None
) -> Template:
    points = specimen.points[0]
    scan = None if image is None else read_volume(image)
    label_map = None if labels is None else read_label_map(labels)
    surface = None if model is None else _read_model(Path(model), points)
    try:
        return Template(points, image=scan, labels=label_map, model=surface, landmark_labels=specimen.labels)
    except InputError as error:
        files = ", ".join(str(path) for path in (specimen.ids[0], image, labels, model) if path is not None)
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
