"""Label maps and Slicer segmentations, each as one label map on its own grid; or surface models."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._record import warn
from .._types import PathLike
from .._volume import Volume
from ..shapes import Surface
from ._images import existing_file, open_image
from ._label_maps import chosen_segments, chosen_values, flattened, numbering_of
from ._landmarks._wording import natural_key
from ._output import without_results
from ._surfaces._files import is_surface, read_declared_surface
from ._volumes._colours import open_labels
from ._volumes._regions import labels_of, segments_of

_SUFFIX = re.compile(r"(\.seg)?\.(nrrd|nhdr|nii|nii\.gz|mha|mhd|mif|mif\.gz)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Segmentations(Sequence[Volume | Surface]):
    """Subjects that are read one at a time, when indexed. ``ids`` are the files' names without suffix."""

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

    def read_alike(self, path: PathLike) -> Volume | Surface:
        """Read another file, such as a template, with the same choice and numbering of segments."""
        if not is_surface(Path(path)):
            return read_label_map(path, self._wanted, self._numbering)
        surface, declared = read_declared_surface(path)
        if not declared:
            warn("Surface models that name neither RAS nor LPS were taken as LPS, as in Slicer.")
        return surface


def read_segmentations(
    source: PathLike | Iterable[PathLike], *, labels: str | int | Iterable[str | int] = ()
) -> Segmentations:
    """Open label maps, Slicer segmentations (.seg.nrrd) or surface models: a file, a folder, or a list.

    ``labels`` are the label values or segment names to keep; by default all are. Segments of the same name
    get the same value in every file. Where segments overlap, the smaller one keeps the voxel. A folder's
    surface models are read only if it holds no label map.
    """
    given = [source] if isinstance(source, str | OsPathLike) else source
    paths = [file for item in given for file in _files(Path(item))]
    paths = without_results(paths) or paths
    if not paths:
        raise InputError("No segmentation was given.")
    wanted = tuple(map(str, [labels] if isinstance(labels, str | int | np.integer) else labels))
    image = next((path for path in paths if not is_surface(path)), None)
    if image is None and wanted:
        raise InputError("Surface models have no labels to choose from. Leave --label out.")
    segments = chosen_segments(str(image), segments_of(open_image(image)), wanted) if image else []
    return Segmentations(_ids(paths), paths, wanted, numbering_of(segments))


def read_label_map(
    path: PathLike, wanted: Sequence[str] = (), numbering: Mapping[str, int] | None = None
) -> Volume:
    """Read one file. ``numbering`` gives the value of each segment by its name."""
    image = open_labels(path)
    segments = chosen_segments(str(image.path), segments_of(image), wanted)
    if not segments and image.components > 1:
        raise InputError(f"{image.path} holds {image.components} volumes, but a label map is a single one.")
    layers = labels_of(image)
    if not segments:
        return Volume(chosen_values(str(image.path), layers[..., 0], wanted), image.affine)
    return Volume(flattened(image.path.name, layers, segments, numbering), image.affine)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [existing_file(path)]
    shown = [file for file in path.iterdir() if not file.name.startswith(".")]
    files = [file for file in shown if _SUFFIX.search(file.name)] or list(filter(is_surface, shown))
    if not files:
        raise InputError(f"{path} holds no NRRD, NIfTI or MetaImage file, and no surface model. Check it.")
    files.sort(key=lambda file: natural_key(file.name))
    return without_results(files, path) or files


def _ids(paths: list[Path]) -> list[str]:
    """Return the names without suffix, led by as many folders as it takes to tell the files apart."""
    parts = [
        (*path.absolute().parent.parts[1:], path.stem if is_surface(path) else _SUFFIX.sub("", path.name))
        for path in paths
    ]
    for depth in range(1, max(map(len, parts)) + 1):
        ids = ["_".join(each[-depth:]) for each in parts]
        if len(set(ids)) == len(ids):
            return ids
    twice = next(path for path, each in zip(paths, ids, strict=True) if ids.count(each) > 1)
    raise InputError(f"{twice} is given twice, or in two formats. Give each subject once.")
