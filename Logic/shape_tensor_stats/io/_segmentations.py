"""Label maps and Slicer segmentations, each as one label map on its own grid."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._record import warn
from .._types import Array, PathLike
from .._volume import Volume
from ._images import existing_file, open_image
from ._landmarks._wording import listed, natural_key
from ._stored import StoredImage
from ._volumes._regions import _labels, _segments

_SUFFIX = re.compile(r"(\.seg)?\.(nrrd|nhdr|nii|nii\.gz|mha|mhd|mif|mif\.gz)$", re.IGNORECASE)

_Segment = tuple[str, int, int | None]  # name, layer, and label in that layer


@dataclass(frozen=True, eq=False)
class Segmentations(Sequence[Volume]):
    """Label maps that are read one at a time, when indexed. ``ids`` are the files' names without suffix."""

    ids: list[str]
    _paths: list[Path]
    _wanted: tuple[str, ...]
    _numbering: Mapping[str, int]

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Segmentations(self.ids[index], self._paths[index], self._wanted, self._numbering)
        return self.read_alike(self._paths[index])

    def read_alike(self, path: PathLike) -> Volume:
        """Read another file, such as a template, with the same choice and numbering of segments."""
        return read_label_map(path, self._wanted, self._numbering)


def read_segmentations(
    source: PathLike | Iterable[PathLike], *, labels: str | int | Iterable[str | int] = ()
) -> Segmentations:
    """Open label maps or Slicer segmentations (.seg.nrrd): a file, a folder, or a list of them.

    ``labels`` are the label values or segment names to keep; by default all are. Segments of the same name
    get the same value in every file. Where segments overlap, the smaller one keeps the voxel.
    """
    given = [source] if isinstance(source, str | OsPathLike) else source
    paths = [file for item in given for file in _files(Path(item))]
    if not paths:
        raise InputError("No segmentation was given.")
    wanted = tuple(map(str, [labels] if isinstance(labels, str | int | np.integer) else labels))
    first = open_image(paths[0])
    return Segmentations(_ids(paths), paths, wanted, _numbering(_chosen_segments(first, wanted)))


def read_label_map(
    path: PathLike, wanted: Sequence[str] = (), numbering: Mapping[str, int] | None = None
) -> Volume:
    """Read one file. ``numbering`` gives the value of each segment by its name."""
    image = open_image(path)
    segments = _chosen_segments(image, wanted)
    if not segments and image.components > 1:
        raise InputError(f"{image.path} holds {image.components} volumes, but a label map is a single one.")
    layers = _labels(image)
    if not segments:
        return Volume(_chosen_values(image, layers[..., 0], wanted), image.affine)
    own = _numbering(segments)
    if numbering and not own.keys() <= numbering.keys():
        if len(own) > 1 or len(numbering) > 1:
            warn(
                f"The segments of {image.path.name} ({listed(name for name, _, _ in segments)}) are named "
                "otherwise than in the first file, so they were matched by label value. Check the match."
            )
        numbering = None
    return Volume(_flattened(image, layers, segments, numbering or own), image.affine)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [existing_file(path)]
    files = [file for file in path.iterdir() if _SUFFIX.search(file.name) and not file.name.startswith(".")]
    if not files:
        raise InputError(f"{path} holds no NRRD, NIfTI or MetaImage file. Give the folder of the label maps.")
    return sorted(files, key=lambda file: natural_key(file.name))


def _ids(paths: list[Path]) -> list[str]:
    """Return the names without suffix, led by as many folders as it takes to tell the files apart."""
    parts = [(*path.absolute().parent.parts[1:], _SUFFIX.sub("", path.name)) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        ids = ["_".join(each[-depth:]) for each in parts]
        if len(set(ids)) == len(ids):
            return ids
    twice = next(path for path, each in zip(paths, ids, strict=True) if ids.count(each) > 1)
    raise InputError(f"{twice} is given twice, or in two formats. Give each subject once.")


def _chosen_segments(image: StoredImage, wanted: Sequence[str]) -> list[_Segment]:
    segments = _segments(image)
    if not segments or not wanted:
        return segments
    chosen: list[_Segment] = []
    for word in wanted:
        found = [each for each in segments if each[0].casefold() == word.casefold()]
        found = found or [each for each in segments if str(each[2]) == word]
        if len(found) != 1:
            raise InputError(
                f"{image.path} has {'several segments' if found else 'no segment'} {word!r}. "
                f"Choose by name among {listed((repr(name) for name, _, _ in segments), 12)}."
            )
        chosen += [each for each in found if each not in chosen]
    return chosen


def _chosen_values(image: StoredImage, values: Array, wanted: Sequence[str]) -> Array:
    if not wanted:
        return values
    present = [str(int(value)) for value in np.unique(values[values != 0])]
    if absent := [word for word in wanted if word not in present]:
        raise InputError(
            f"{image.path} has no label {absent[0]!r}. Its labels are: {listed(present, 12) or 'none'}."
        )
    return np.where(np.isin(values, [int(word) for word in wanted]), values, 0)


def _numbering(segments: list[_Segment]) -> dict[str, int]:
    """Return the stored labels if they tell the segments apart, and else their places in the list."""
    stored = [label or 0 for _, _, label in segments]
    distinct = min(stored, default=0) > 0 and len(set(stored)) == len(stored)
    values = stored if distinct else range(1, len(stored) + 1)
    return dict(zip(_keys(segments), values, strict=True))


def _keys(segments: list[_Segment]) -> list[str]:
    names = [name.casefold() for name, _, _ in segments]
    return [f"{name}\n{names[:index].count(name)}" for index, name in enumerate(names)]


def _flattened(
    image: StoredImage, layers: Array, segments: list[_Segment], values: Mapping[str, int]
) -> Array:
    def inside(segment: _Segment) -> Array:
        _, layer, label = segment
        return layers[..., layer] != 0 if label is None else layers[..., layer] == label

    sizes = [np.count_nonzero(inside(segment)) for segment in segments]
    keys = _keys(segments)
    result = np.zeros_like(layers[..., 0], np.min_scalar_type(max(values.values())))
    for index in np.argsort(sizes, kind="stable")[::-1]:
        result[inside(segments[index])] = values[keys[index]]
    if sum(sizes) > np.count_nonzero(result):
        warn("Some segments overlap. There the smaller segment keeps the voxel.")
    return result
