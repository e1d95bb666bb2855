"""A template: one specimen's landmarks with its image, label map or surface, to be warped to other shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._progress import Progress, advance
from ..._record import warn
from ..._types import FloatArray
from ..._volume import Volume, apply_affine
from .._spline import ThinPlateSpline, principal_warps
from ._belonging import check_on_labels, check_on_model
from ._extent import background_of, carried, grown, outline_of
from ._folds import FoldCheck
from ._parts import as_image, as_labels, check_near, content_points, onto_image_grid
from ._surface import Surface
from ._warp import Layer, warp_layers


@dataclass(frozen=True, eq=False)
class SyntheticCase:
    """A template warped to ``landmarks`` (k, 3). What the template lacks is None."""

    landmarks: FloatArray
    image: Volume | None
    labels: Volume | None
    model: Surface | None


@dataclass(frozen=True, eq=False)
class Template:
    """The landmarks of one specimen, and what is to be warped with them (Koch, Marron and Chen 2003).

    Attributes
    ----------
    landmarks : (k, 3) in RAS mm, in the order of the shapes that the template will be warped to.
    image : a scalar 3D image.
    labels : a label map, 0 outside. If there is an image, it is put on the image's grid.
    model : a surface.
    landmark_labels : a name per landmark, by which `draw_shapes` checks their order.
    """

    landmarks: FloatArray
    image: Volume | None = field(default=None, kw_only=True)
    labels: Volume | None = field(default=None, kw_only=True)
    model: Surface | None = field(default=None, kw_only=True)
    landmark_labels: Sequence[str] | None = field(default=None, kw_only=True)
    _background: float = field(init=False, repr=False, default=0)
    _outline: FloatArray = field(init=False, repr=False)

    def __post_init__(self) -> None:
        landmarks = as_floats(self.landmarks, "The template's landmarks")
        if landmarks.ndim != 2 or landmarks.shape[1] != 3:
            raise InputError(f"A template needs 3D landmarks, of shape (k, 3); got {landmarks.shape}.")
        principal_warps(landmarks, "template")  # refuses coincident and coplanar landmarks
        image = None if self.image is None else as_image(self.image)
        labels = None if self.labels is None else as_labels(self.labels, "The template's label map")
        background = 0 if image is None else background_of(image.data)
        outlines: list[FloatArray] = [np.empty((0, 3))]
        for name, volume, outside in (("image", image, background), ("label map", labels, 0)):
            if volume is not None:
                content = volume.data != outside
                check_near(landmarks, *content_points(content, volume.affine, name), name)
                outlines.append(apply_affine(volume.affine, outline_of(content)))
        if not isinstance(self.model, Surface | None):
            raise InputError("The template's model must be a Surface(points, triangles).")
        if self.model is not None:
            check_near(landmarks, self.model.points, 0, "model")
            check_on_model(landmarks, self.model)
        if labels is not None:
            check_on_labels(landmarks, labels)
        if image is not None and labels is not None:
            labels = onto_image_grid(labels, image)
        settled = {"landmarks": landmarks, "image": image, "labels": labels}
        for name, value in {**settled, "_background": background, "_outline": np.vstack(outlines)}.items():
            object.__setattr__(self, name, value)

    def warp(self, shape: ArrayLike, *, progress: Progress = None) -> SyntheticCase:
        """Warp the template by the thin-plate spline that takes its landmarks to ``shape``, (k, 3).

        The image is interpolated linearly and keeps its type; labels take the nearest voxel and keep their
        values. Both come on the template's grid, with voxels added where the result would leave it.
        Positions are within 0.1 voxel of the exact spline. A warp that folds gives a warning.
        """
        moved = self._as_shape(shape)
        if self._fold_check.smallest(moved)[0] <= 0:
            warn("The warp to this shape folds: part of the template is turned inside out.")
        image, labels = self._warp_volumes(moved, progress)
        model = self.model and Surface(
            ThinPlateSpline(self.landmarks, moved)(self.model.points), self.model.triangles
        )
        advance(progress, 1.0)
        return SyntheticCase(moved, image, labels, model)

    def smallest_jacobian(self, shape: ArrayLike) -> float:
        """Return the least Jacobian determinant of the splines that `warp` uses; at 0 or below, one folds."""
        return self._fold_check.smallest(self._as_shape(shape))[0]

    @property
    def _fold_check(self) -> FoldCheck:
        volume = self.image or self.labels
        corners = None
        if volume is not None:
            corners = apply_affine(volume.affine, list(product(*((0, n - 1) for n in volume.data.shape))))
        if self.model is None:
            return FoldCheck(self.landmarks, corners, self.landmarks if volume is None else None)
        box = np.stack([self.model.points.min(axis=0), self.model.points.max(axis=0)])
        return FoldCheck(self.landmarks, corners, box)

    def _as_shape(self, shape: ArrayLike) -> FloatArray:
        moved = as_floats(shape, "shape")
        if moved.shape != self.landmarks.shape:
            raise InputError(
                f"The template has {len(self.landmarks)} landmarks in 3D, but the shape is {moved.shape}."
            )
        return moved

    def _warp_volumes(self, moved: FloatArray, progress: Progress) -> tuple[Volume | None, Volume | None]:
        volume = self.image or self.labels
        if volume is None:
            return None, None
        layers = [] if self.image is None else [Layer(self.image.data, self._background, blend=True)]
        layers += [] if self.labels is None else [Layer(self.labels.data, 0, blend=False)]
        outline = carried(self._outline, self.landmarks, moved)
        grid = grown((volume.data.shape, volume.affine), self._outline, outline)
        warped = warp_layers(layers, volume.affine, self.landmarks, moved, grid, progress=progress)
        return self.image and Volume(warped[0], grid[1]), self.labels and Volume(warped[-1], grid[1])
