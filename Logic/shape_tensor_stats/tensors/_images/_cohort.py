"""Registered images, read once and one at a time, with their usable tensors kept in a temporary file.

The file is cut into *chunks* of consecutive voxels, so that later passes can go through all the subjects of
a few voxels. Memory then depends on the size of one image, and not on their number.
"""

import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from operator import length_hint
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._progress import Progress, advance
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import Volume
from .._matrices._components import squared_norm, take
from ._faults import USABLE, Census
from ._matching import mask_on_grid, on_grid_of, warn_if_units_differ
from ._scan import checked_census, scan
from ._tensor_image import TensorImage, check_image

Images: TypeAlias = TensorImage | Iterable[TensorImage] | Mapping[str, TensorImage]
Tensors: TypeAlias = tuple[IntArray, FloatArray]  # rising flat voxel indices (n,), and components (6, n)

CHUNK = 2048  # voxels: longer chunks mean fewer reads, and more memory for each subject
_ROWS = 7  # the index and six components


class Cohort:
    """``counts`` holds, for each voxel of the grid, the number of subjects with a usable tensor there."""

    def __init__(self, file: IO[bytes], first: TensorImage, mask: ArrayLike | Volume | None) -> None:
        self.ids: list[str] = []
        self.shape, self.affine = first.shape, first.affine
        self.counts = np.zeros(self.shape, dtype=np.int32)
        self.census = Census()
        self._mask = None if mask is None else mask_on_grid(mask, self.shape, self.affine)
        self._file, self._lock = file, threading.Lock()
        self._edges = np.arange(0, self.counts.size + CHUNK, CHUNK)
        self._starts: list[IntArray] = []  # for each subject, where each of its chunks starts in the file
        self._sizes: list[float] = []
        self._scales: FloatArray | None = None

    def __len__(self) -> int:
        return len(self._starts)

    def add(self, image: TensorImage, name: str) -> None:
        self.ids.append(name)
        image = on_grid_of(image, self.shape, self.affine, name)
        if self._mask is not None:
            image = replace(image, mask=self._mask if image.mask is None else self._mask & image.mask)
        kinds = scan(image, lambda block: None)
        self.census += checked_census(kinds, name)
        index = np.flatnonzero(kinds == USABLE)
        self.counts.ravel()[index] += 1
        cuts = np.searchsorted(index, self._edges)
        self._starts.append(self._file.tell() + cuts * _ROWS * 8)
        total = np.zeros(6)
        for part in filter(len, np.split(index, cuts[1:-1])):
            components = take(image.tensors, part)
            total += components.sum(axis=1)
            self._file.write(np.vstack([part, components]).data)
        self._sizes.append(float(np.sqrt(squared_norm(total / len(index)))))

    def finish(self, normalise: bool) -> None:
        """Say what was left out; bring the subjects' mean tensors to one norm, or check their units."""
        self.census.warn_left_out()
        sizes = np.array(self._sizes)
        if normalise:
            self._scales = np.exp(np.log(sizes).mean()) / sizes
        else:
            warn_if_units_differ(sizes, self.ids, "Convert them to one unit, or normalise them.")

    def read(self, subject: int, chunk: int) -> Tensors:
        start, stop = self._starts[subject][chunk : chunk + 2]
        rows = np.empty((_ROWS, (stop - start) // (_ROWS * 8)))
        if rows.size:
            with self._lock:
                self._file.seek(start)
                self._file.readinto(rows.data)  # type: ignore[attr-defined]
        return rows[0].astype(np.intp), rows[1:] if self._scales is None else rows[1:] * self._scales[subject]

    def subject(self, subject: int) -> Tensors:
        indices, components = zip(*(self.read(subject, c) for c in range(len(self._edges) - 1)), strict=True)
        return np.concatenate(indices), np.concatenate(components, axis=1)

    def chunks(self, voxels: IntArray) -> list["Chunk"]:
        """Split rising flat voxel indices by chunk."""
        cuts = np.searchsorted(voxels, self._edges)
        parts = np.split(voxels, cuts[1:-1])
        return [
            Chunk(part, slice(cuts[c], cuts[c + 1]), _Stored(self, c, part))
            for c, part in enumerate(parts)
            if len(part)
        ]


@dataclass(frozen=True)
class Chunk:
    """Some ``voxels`` of one chunk, and their ``place`` in the list that was split.

    ``subjects`` gives each one's components (6, n), with a stand-in where it has none, and where it has.
    """

    voxels: IntArray
    place: slice
    subjects: Iterable[tuple[FloatArray, BoolArray]]


class _Stored:
    """Every subject at some voxels. They are read on demand here, and sent as a list to another process."""

    def __init__(self, cohort: Cohort, chunk: int, voxels: IntArray) -> None:
        self._cohort, self._chunk, self._voxels = cohort, chunk, voxels

    def __iter__(self) -> Iterator[tuple[FloatArray, BoolArray]]:
        voxels = self._voxels
        for subject in range(len(self._cohort)):
            index, components = self._cohort.read(subject, self._chunk)
            if not len(index):
                yield np.repeat([[1.0], [1], [1], [0], [0], [0]], len(voxels), axis=1), voxels < 0
            elif np.array_equal(index, voxels):
                yield components, voxels >= 0
            else:
                nearest = np.minimum(np.searchsorted(index, voxels), len(index) - 1)
                yield components.take(nearest, axis=1), index[nearest] == voxels

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


@contextmanager
def read_cohort(
    images: Images, mask: ArrayLike | Volume | None, normalise: bool, progress: Progress
) -> Iterator[Cohort]:
    """Yield the cohort, on the grid of its first image."""
    if not isinstance(images, Iterable):
        check_image(images, "images")
        images = [images]
    expected = length_hint(images)
    names = iter(images) if isinstance(images, Mapping) else (f"Image {n}" for n in count(1))
    with tempfile.TemporaryFile() as file:
        cohort = None
        advance(progress, 0.0)
        for image in images.values() if isinstance(images, Mapping) else images:
            name = str(next(names))
            check_image(image, name)
            cohort = cohort or Cohort(file, image, mask)
            try:
                cohort.add(image, name)
                file.flush()
            except OSError as error:
                raise InputError(
                    f"Cannot keep the tensors in {tempfile.gettempdir()}: {error.strerror}. Free some space "
                    "there, or set TMPDIR to a larger disk."
                ) from None
            del image  # before the next is read
            advance(progress, len(cohort) / max(expected, len(cohort) + 1))
        if cohort is None:
            raise InputError("images is empty. Give at least one tensor image.")
        cohort.finish(normalise)
        yield cohort
