"""From the arguments of the tensor commands to images, masks and a power."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import io, tensors
from .._errors import InputError
from .._record import current_record
from .._types import BoolArray
from ..tensors import TensorImage


def load_image(path: Path, arguments: Mapping[str, Any]) -> TensorImage:
    """Read an image under the command's ``--convention``, ``--mask`` and ``--repair``."""
    image = io.read_tensors(path, convention=arguments["convention"])
    if arguments.get("mask") is not None:
        mask = io.read_mask(arguments["mask"], image.shape, image.affine)
        image = replace(image, mask=mask if image.mask is None else mask & image.mask)
    return tensors.repair(image) if arguments["repair"] else image


class ImageFiles(Mapping[str, TensorImage]):
    """Images by name. Only the first stays in memory; the others are read when asked for."""

    def __init__(self, paths: Sequence[Path], arguments: Mapping[str, Any]) -> None:
        resolved = [path.resolve() for path in paths]
        if twice := [path for path, count in Counter(resolved).items() if count > 1]:
            raise InputError(f"{twice[0]} is given more than once. Name each image once.")
        if missing := [path for path in paths if not path.is_file()]:
            raise InputError(f"{missing[0]} is not a file. Name each tensor volume, as in folder/*.nrrd.")
        depth = 1  # as few folders as tell the files apart, since a folder may name a person
        while len({path.absolute().parts[-depth:] for path in paths}) < len(paths):
            depth += 1
        self._paths = {Path(*path.absolute().parts[-depth:]).as_posix(): path for path in paths}
        self._arguments, self._first_path = arguments, paths[0]
        self.first = load_image(paths[0], arguments)

    def __getitem__(self, name: str) -> TensorImage:
        path = self._paths[name]
        return self.first if path == self._first_path else load_image(path, self._arguments)

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def load_alpha(text: str) -> float:
    """Return a number, or the estimate in the results of ``tensor select``, and note it as the setting."""
    alpha = _read_alpha(text)
    if (record := current_record()) is not None:
        record.settings["alpha"] = alpha
    return alpha


def _read_alpha(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        if not Path(text).exists():
            raise InputError(
                f"--alpha must be a number such as 0.5, or the folder of 'tensor select'; got {text!r}."
            ) from None
    summary = io.read_summary(text)
    alpha = summary["results"].get("alpha")
    if summary["analysis"] != "tensor select" or not isinstance(alpha, int | float):
        raise InputError(f"{text} holds no estimate of α: it is a result of '{summary['analysis']}'.")
    return float(alpha)


def load_regions(path: Path, image: TensorImage) -> dict[str, BoolArray]:
    regions, names = io.read_regions(path, image.shape, image.affine)
    unique = [name if names.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, start=1)]
    return dict(zip(unique, np.moveaxis(regions, -1, 0), strict=True))


def load_seeds(path: Path | None, segments: Sequence[str] | None, image: TensorImage) -> BoolArray | None:
    if path is None:
        if segments:
            raise InputError("--segment names a part of the file of --seeds. Give that file too.")
        return None
    if not segments:
        return io.read_mask(path, image.shape, image.affine)
    regions = load_regions(path, image)
    names = [f"Label {name}" if f"Label {name}" in regions else name for name in segments]
    if unknown := [name for name in names if name not in regions]:
        raise InputError(f"{path} has no segment {unknown[0]!r}. It has: {', '.join(regions)}.")
    return np.logical_or.reduce([regions[name] for name in names])
