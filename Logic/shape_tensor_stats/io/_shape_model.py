"""A fitted shape model as versioned JSON: plain numbers, so reading one runs no code."""

import base64
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._record import record_input
from .._types import PathLike
from ..shapes import migrated, model_content, model_from
from ._output import output_file

if TYPE_CHECKING:
    from ..shapes import ShapeModel

_FORMAT = "shape-tensor-stats shape model"
_FORMAT_VERSION = 2
_MOST_BYTES = 2**31
_MOST_PLAIN = 200_000  # numbers of one array; more are packed, which halves the file and is far quicker


def write_shape_model(path: PathLike, model: "ShapeModel") -> None:
    """Save a fitted `shapes.ShapeModel` as JSON. The file holds no specimen's id or scores."""
    if not hasattr(model, "components_"):
        raise InputError("Only a fitted ShapeModel can be saved. Call its fit method first.")
    content = {"format": _FORMAT, "format_version": _FORMAT_VERSION} | model_content(model)
    with output_file(path) as scratch:
        with scratch.open("w", encoding="utf-8") as file:
            for number, (key, value) in enumerate(content.items()):
                file.writelines(
                    [",\n" if number else "{\n", f'"{key}": ', json.dumps(value, default=_packed)]
                )
            file.write("\n}\n")
        if scratch.stat().st_size > _MOST_BYTES:
            raise InputError(
                f"The model is larger than its file can be ({_MOST_BYTES >> 30} GiB). Ask for a number of "
                "components, or use fewer points."
            )


def _packed(values: Any) -> Any:
    if values.size <= _MOST_PLAIN:
        return values.tolist()
    return {"shape": values.shape, "base64": base64.b64encode(values.astype("<f8").tobytes()).decode()}


def _unpacked(content: dict[str, Any]) -> Any:
    if content.keys() != {"shape", "base64"}:
        return content
    return np.frombuffer(base64.b64decode(content["base64"]), "<f8").reshape(content["shape"]).copy()


def read_shape_model(path: PathLike) -> "ShapeModel":
    """Load a model saved by `write_shape_model` or by ``simulate``. It draws the same shapes as before."""
    source = Path(path)
    content = _read_content(source)
    try:
        model = model_from(migrated(content) if content["format_version"] == 1 else content)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"The shape model in {source} is damaged: {cause}. Fit and save it again.") from None
    record_input(source)
    return model


def _read_content(source: Path) -> dict[str, Any]:
    try:
        if source.stat().st_size > _MOST_BYTES:
            raise InputError(f"{source} is larger than a shape model can be ({_MOST_BYTES >> 30} GiB).")
        text = source.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from None
    try:
        content = json.loads(text, object_hook=_unpacked)
    except (TypeError, ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(
            f"{source} is not a whole shape model. Give the shape_model.json that 'simulate' wrote."
        )
    version = content.get("format_version")
    if isinstance(version, int) and version > _FORMAT_VERSION:
        raise InputError(f"{source} was written by a newer ShapeTensorStats. Upgrade to read it.")
    if version not in (1, _FORMAT_VERSION):
        raise InputError(f"The shape model in {source} has no valid 'format_version'. Fit and save it again.")
    return content
