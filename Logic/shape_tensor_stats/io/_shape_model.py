"""A fitted shape model as versioned JSON: plain numbers, so reading one runs no code."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._record import record_input
from .._types import FloatArray, PathLike
from ..shapes import LOWEST_GIVEN, RadialLaw
from ._output import output_file
from ._summary import _plain

if TYPE_CHECKING:
    from ..shapes import ShapeModel

_FORMAT = "shape-tensor-stats shape model"
_FORMAT_VERSION = 1
_MOST_BYTES = 2**29


def write_shape_model(path: PathLike, model: "ShapeModel") -> None:
    """Save a fitted `shapes.ShapeModel` as JSON. The file holds no specimen's id or scores."""
    if not hasattr(model, "components_"):
        raise InputError("Only a fitted ShapeModel can be saved. Call its fit method first.")
    settings = model.get_params()
    if not isinstance(settings["random_state"], int | np.integer):
        settings["random_state"] = None
    content = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "settings": settings,
        "n_specimens": model.n_specimens_,
        "alpha": model.alpha_,
        "alpha_interval": model.alpha_interval_,
        "explained_variance": model.explained_variance_,
        "explained_variance_ratio": model.explained_variance_ratio_,
        "size": model._size,
        "before_power": model._law.before,
        "after_power": model._law.after,
        "landmark_labels": model.landmark_labels_,
        "mean": model.mean_,
        "components": model.components_,
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in _plain(content).items())
    with output_file(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_shape_model(path: PathLike) -> "ShapeModel":
    """Load a model saved by `write_shape_model` or by ``simulate``. It draws the same shapes as before."""
    source = Path(path)
    content = _read_content(source)
    try:
        model = _restore(content)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"The shape model in {source} is damaged: {cause}. Fit and save it again.") from None
    record_input(source)
    return model


def _read_content(source: Path) -> dict[str, Any]:
    try:
        if source.stat().st_size > _MOST_BYTES:
            raise InputError(f"{source} is larger than a shape model can be ({_MOST_BYTES >> 20} MiB).")
        text = source.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(
            f"{source} is not a whole shape model. Give the shape_model.json that 'simulate' wrote."
        )
    version = content.get("format_version")
    if isinstance(version, int) and version > _FORMAT_VERSION:
        raise InputError(f"{source} was written by a newer ShapeTensorStats. Upgrade to read it.")
    if version != _FORMAT_VERSION:
        raise InputError(f"The shape model in {source} has no valid 'format_version'. Fit and save it again.")
    return content


def _restore(content: dict[str, Any]) -> "ShapeModel":
    from ..shapes import ShapeModel

    def numbers(name: str, *shape: int, low: float = -np.inf, high: float = np.inf) -> FloatArray:
        values = np.array(content[name], dtype=float)
        if values.shape != shape or not np.all(np.isfinite(values) & (low <= values) & (values <= high)):
            raise ValueError(f"'{name}' has the wrong size or impossible values")
        return values

    model = ShapeModel(**content["settings"])
    model._check_settings()
    shape = np.shape(content["components"])
    if len(shape) != 3 or shape[2] not in (2, 3):
        raise ValueError("'components' are not displacements of 2D or 3D landmarks")
    count, k, d = shape
    model.mean_ = numbers("mean", k, d)
    model.components_ = numbers("components", count, k, d)
    flat = model.components_.reshape(count, -1)
    if count > k * d or np.abs(flat).max() > 1.001 or not np.allclose(flat @ flat.T, np.eye(count)):
        raise ValueError("'components' are not orthonormal")
    model.n_components_ = count
    model.n_specimens_ = int(numbers("n_specimens", low=count + 1))
    model.explained_variance_ = numbers("explained_variance", count, low=0)
    model.explained_variance_ratio_ = numbers("explained_variance_ratio", count, low=0, high=1)
    model.alpha_ = float(numbers("alpha", low=LOWEST_GIVEN, high=1))
    model.alpha_interval_ = None
    if content["alpha_interval"] is not None:
        lower, upper = numbers("alpha_interval", 2, low=0, high=1).tolist()
        model.alpha_interval_ = lower, upper
    labels = content["landmark_labels"]
    if labels is not None and not (isinstance(labels, list) and [*map(type, labels)] == [str] * k):
        raise ValueError("'landmark_labels' do not name the landmarks")
    model.landmark_labels_ = labels
    model._size = float(numbers("size", low=0))
    before, after = (numbers(name, count, count) for name in ("before_power", "after_power"))
    model._law = RadialLaw(model.alpha_, before, after)
    return model
