"""A fitted model as plain numbers and text, and back. docs/formats/shape-model.md describes the keys."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._design import Design
from ..._types import FloatArray, IntArray
from ._law import Law, Sizing, papers_law
from ._radial import LOWEST_GIVEN, RadialLaw
from ._realism import Realism
from ._trend import Effect, Regression

if TYPE_CHECKING:
    from ._model import ShapeModel

_MOST_SPECIMENS = 10**7


def model_content(model: "ShapeModel") -> dict[str, Any]:
    settings, law = model.get_params(), model._law
    if not isinstance(settings["random_state"], int | np.integer):
        settings["random_state"] = None
    return {
        "settings": settings,
        "n_specimens": model.n_specimens_,
        "alpha": model.alpha_,
        "alpha_interval": model.alpha_interval_,
        "explained_variance": model.explained_variance_,
        "explained_variance_ratio": model.explained_variance_ratio_,
        "size": model._size,
        "realism": model._realism and asdict(model._realism),
        "before_power": law.radial.before,
        "after_power": law.radial.after,
        "mixture": None if model._is_papers else _mixture_content(law),
        "landmark_labels": model.landmark_labels_,
        "triangles": model.triangles_,
        "mean": model.mean_,
        "components": model.components_,
        "minor_components": model._directions[model.n_components_ :],
    }


def _mixture_content(law: Law) -> dict[str, Any]:
    def regression(each: Regression) -> dict[str, Any]:
        return {"curves": [asdict(curve) for curve in each.curves], "coefficients": each.coefficients}

    return {
        "groups": law.design.labels,
        "covariates": law.design.levels,
        "case_groups": law.design.codes,
        "case_covariates": law.design.matrix,
        "case_clouds": law.clouds,
        "sizing": law.sizing and asdict(law.sizing),
        "trend": regression(law.trend),
        "spreads": [regression(each) for each in law.spreads],
        "centres": law.centres,
        "factors": law.factors,
    }


def migrated(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the content of format 1, which is the paper's model, as that of format 2."""
    settings = {**content["settings"], "method": "paper"}
    return {**content, "settings": settings, "minor_components": []} | dict.fromkeys(
        ["realism", "mixture", "triangles"]
    )


def model_from(content: Mapping[str, Any]) -> "ShapeModel":
    """Return the model, or raise a ``KeyError``, ``TypeError`` or ``ValueError`` that says what is wrong."""
    from ._model import ShapeModel

    model = ShapeModel(**content["settings"])
    model._check_settings()
    shape = np.shape(content["components"])
    if len(shape) != 3 or shape[2] not in (2, 3):
        raise ValueError("'components' are not displacements of 2D or 3D landmarks")
    count, k, d = shape
    model.mean_ = _numbers(content, "mean", k, d)
    directions = _numbers(content, "components", count, k, d)
    if len(content["minor_components"]):
        directions = np.concatenate([directions, _numbers(content, "minor_components", -1, k, d)])
    flat = directions.reshape(len(directions), -1)
    if len(flat) > k * d or np.abs(flat).max() > 1.001 or not np.allclose(flat @ flat.T, np.eye(len(flat))):
        raise ValueError("'components' are not orthonormal")
    model._directions, model.components_, model.n_components_ = directions, directions[:count], count
    model.n_specimens_ = n = int(_numbers(content, "n_specimens", low=count + 1, high=_MOST_SPECIMENS))
    model.explained_variance_ = _numbers(content, "explained_variance", count, low=0)
    model.explained_variance_ratio_ = _numbers(content, "explained_variance_ratio", count, low=0, high=1)
    model.alpha_ = float(_numbers(content, "alpha", low=LOWEST_GIVEN, high=1))
    model.alpha_interval_ = None
    if content["alpha_interval"] is not None:
        lower, upper = _numbers(content, "alpha_interval", 2, low=0, high=1).tolist()
        model.alpha_interval_ = lower, upper
    labels = content["landmark_labels"]
    model.landmark_labels_ = None if labels is None else _texts(labels, "landmark_labels", k)
    model.triangles_ = None
    if content["triangles"] is not None:
        model.triangles_ = _numbers(content, "triangles", -1, 3, low=0, high=k - 1).astype(int)
    model._size = float(_numbers(content, "size", low=0))
    model._realism = None if content["realism"] is None else _realism(content["realism"])

    leading = count if model._is_papers else len(content["before_power"])
    radial = RadialLaw(
        model.alpha_, *(_numbers(content, x, leading, leading) for x in ("before_power", "after_power"))
    )
    if not model._is_papers:
        model._law = _mixture(content["mixture"], radial, n, len(directions))
    elif content["mixture"] is None and len(directions) == count:
        model._law = papers_law(radial, model.explained_variance_, n)
    else:
        raise ValueError("the paper's model has no 'mixture' and no 'minor_components'")
    return model


def _mixture(content: Mapping[str, Any], radial: RadialLaw, n: int, kept: int) -> Law:
    centres = _numbers(content, "centres", -1, -1)
    count, width = centres.shape
    factors = _numbers(content, "factors", count, -1, width)
    sizing = None
    if (size := content["sizing"]) is not None:
        low, high, margin = _numbers(size, "reach", 3).tolist()
        if low > high or margin <= 0:
            raise ValueError("'reach' has impossible values")
        sizing = Sizing(
            _numbers(size, "mean", width - 1),
            float(_numbers(size, "size", low=0)),
            float(_numbers(size, "stretch", low=0)),
            (low, high, margin),
        )
    blocks = 1 + (sizing is not None)
    if (
        len(radial.before) > factors.shape[1]
        or kept != width + 1 - blocks
        or len(content["spreads"]) != blocks
    ):
        raise ValueError("the parts of 'mixture' do not fit together")

    labels = tuple(_texts(content["groups"], "groups"))
    levels = {name: tuple(_texts(each, "covariates")) for name, each in dict(content["covariates"]).items()}
    columns = sum(max(1, len(each) - 1) for each in levels.values())
    codes = _indices(content, "case_groups", n, max(1, len(labels)))
    design = Design(labels, codes, levels, _numbers(content, "case_covariates", n, columns))
    trend = _regression(content["trend"], design, width)
    spreads = [_regression(each, design) for each in content["spreads"]]
    clouds = _indices(content, "case_clouds", n, count)
    return Law(radial, design, clouds, centres, factors, trend, spreads, sizing)


def _regression(content: Mapping[str, Any], design: Design, *width: int) -> Regression:
    n_groups, curves = len(design.sizes), []
    for each in content["curves"]:
        knots = _numbers(each, "knots", -1)
        if len(knots) < 2 or np.any(np.diff(knots) <= 0):
            raise ValueError("'knots' do not rise")
        column = int(_numbers(each, "column", low=0, high=design.matrix.shape[1] - 1))
        curves.append(Effect(column, knots, bool(each["by_group"])))
    rows = n_groups + sum((len(each.knots) - 1) * (n_groups if each.by_group else 1) for each in curves)
    return Regression(n_groups, curves, _numbers(content, "coefficients", rows, *width))


def _realism(content: Mapping[str, Any]) -> Realism:
    absent = ["size_ratio"] if content["size_ratio"] is None else []
    names = [each.name for each in fields(Realism)]
    values: dict[str, Any] = {x: None if x in absent else float(_numbers(content, x, low=0)) for x in names}
    return Realism(**values)


def _numbers(
    content: Mapping[str, Any], name: str, *shape: int, low: float = -np.inf, high: float = np.inf
) -> FloatArray:
    """Return finite numbers of this ``shape``, where -1 is any length, and within these bounds."""
    values = np.asarray(content[name], dtype=float)
    fits = values.ndim == len(shape) and all(x in (-1, y) for x, y in zip(shape, values.shape, strict=True))
    if not (fits and np.all(np.isfinite(values) & (low <= values) & (values <= high))):
        raise ValueError(f"'{name}' has the wrong size or impossible values")
    return values


def _indices(content: Mapping[str, Any], name: str, n: int, count: int) -> IntArray:
    """Return ``n`` indices, among which each from 0 to ``count`` − 1 occurs."""
    values = _numbers(content, name, n)
    if not np.array_equal(np.unique(values), np.arange(count)):
        raise ValueError(f"'{name}' has impossible values")
    return values.astype(int)


def _texts(values: Any, name: str, count: int | None = None) -> list[str]:
    if not (
        isinstance(values, list) and all(isinstance(x, str) for x in values) and count in (None, len(values))
    ):
        raise ValueError(f"'{name}' has the wrong size, or is no list of names")
    return values
