"""Registered images, read once and one at a time, with their usable tensors kept in a temporary file.

The file is cut into *chunks* of consecutive voxels, so that later passes can go through all the subjects of
a few voxels. Memory then depends on the size of one image, and not on their number.
"""

import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from itertools import count, pairwise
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

    def __init__(self, file: IO[bytes], shape: tuple[int, int, int], affine: FloatArray) -> None:
        self.ids: list[str] = []
        self.sizes: list[float] = []  # the norm of each subject's mean tensor
        self.shape, self.affine = shape, affine
        self.counts = np.zeros(shape, dtype=np.int32)
        self.census = Census()
        self._file, self._lock = file, threading.Lock()
        self._edges = np.arange(0, self.counts.size + CHUNK, CHUNK)
        self._starts: list[IntArray] = []  # for each subject, where each of its chunks starts in the file
        self._scales: FloatArray | None = None

    def __len__(self) -> int:
        return len(self._starts)

    def add(self, image: TensorImage, name: str, mask: BoolArray | None) -> None:
        image = on_grid_of(image, self.shape, self.affine, name)
        if mask is not None:
            image = replace(image, mask=mask if image.mask is None else mask & image.mask)
        kinds = scan(image, lambda block: None)
        self.census += checked_census(kinds, name)
        index = np.flatnonzero(kinds == USABLE)
        self.keep(name, index, lambda part: take(image.tensors, index[part]))

    def keep(self, name: str, index: IntArray, components_of: Callable[[slice], FloatArray]) -> None:
        """Store a subject's usable tensors, which are asked for by parts of their rising flat ``index``."""
        self.ids.append(name)
        self.counts.ravel()[index] += 1
        cuts = np.searchsorted(index, self._edges)
        self._starts.append(self._file.tell() + cuts * _ROWS * 8)
        total = np.zeros(6)
        try:
            for part in (slice(start, stop) for start, stop in pairwise(cuts) if stop > start):
                components = components_of(part)
                total += components.sum(axis=1)
                self._file.write(np.ascontiguousarray(np.vstack([index[part], components])).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"Cannot keep the tensors in {tempfile.gettempdir()}: {error.strerror}. Free some space "
                "there, or set TMPDIR to a larger disk."
            ) from None
        self.sizes.append(float(np.sqrt(squared_norm(total / len(index)))))

    @contextmanager
    def derived(self) -> Iterator["Cohort"]:
        """Yield an empty cohort on the same grid."""
        with tempfile.TemporaryFile() as file:
            yield Cohort(file, self.shape, self.affine)

    def finish(self, normalise: bool) -> None:
        """Say what was left out; bring the subjects' mean tensors to one norm, or check their units."""
        self.census.warn_left_out()
        sizes = np.array(self.sizes)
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
        places = {c: slice(cuts[c], cuts[c + 1]) for c in np.flatnonzero(np.diff(cuts)).tolist()}
        return [Chunk(voxels[place], place, _Stored(self, c, voxels[place])) for c, place in places.items()]

    def gather(self, voxels: IntArray) -> tuple[FloatArray, BoolArray]:
        """Return all subjects' components (6, subjects, n) at rising flat voxels, and which are present."""
        components = np.empty((6, len(self), len(voxels)))
        present = np.empty(components.shape[1:], dtype=bool)
        for chunk in self.chunks(voxels):
            for subject, each in enumerate(chunk.subjects):
                components[:, subject, chunk.place], present[subject, chunk.place] = each
        return components, present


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


def named_images(images: Images, suffix: str = "") -> Iterator[tuple[str, TensorImage]]:
    """Yield each image with its name, or with its number and ``suffix``, and keep none."""
    if not isinstance(images, Iterable):
        check_image(images, "images")
        images = [images]
    if isinstance(images, Mapping):
        return ((str(name), images[name]) for name in images)
    return map(lambda n, image: (f"Image {n}{suffix}", image), count(1), images)


def read_cohort(
    images: Images, mask: ArrayLike | Volume | None, normalise: bool, progress: Progress
) -> AbstractContextManager[Cohort]:
    """Yield the cohort, on the grid of its first image."""
    return read_named(named_images(images), length_hint(images), mask, normalise, progress)


@contextmanager
def read_named(
    images: Iterable[tuple[str, TensorImage]],
    expected: int,
    mask: ArrayLike | Volume | None,
    normalise: bool,
    progress: Progress,
) -> Iterator[Cohort]:
    with tempfile.TemporaryFile() as file:
        cohort = None
        advance(progress, 0.0)
        for name, image in images:
            check_image(image, name)
            if cohort is None:
                cohort = Cohort(file, image.shape, image.affine)
                within = None if mask is None else mask_on_grid(mask, image.shape, image.affine)
            cohort.add(image, name, within)
            del image  # before the next is read
            advance(progress, len(cohort) / max(expected, len(cohort) + 1))
        if cohort is None:
            raise InputError("images is empty. Give at least one tensor image.")
        cohort.finish(normalise)
        yield cohort
