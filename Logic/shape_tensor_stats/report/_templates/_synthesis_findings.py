"""What a synthesis made, in sentences and numbers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import FloatArray
from ...io import counted, listed
from ...shapes import DrawnShapes, Template
from ._wording import mean_and_sd, spread_text

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_MANY_REDRAWS = 0.1  # share of all draws
_NAMES = {"image": "image", "labels": "label map", "model": "surface model"}


def findings(template: Template, drawn: DrawnShapes, volumes: Mapping[int, FloatArray]) -> list[str]:
    """``volumes`` holds, by label value, the mm³ of each case."""
    *others, last = [name for part, name in _NAMES.items() if getattr(template, part)] or ["landmarks"]
    parts = f"{', '.join(others)} and {last}" if others else last
    count, redraws = len(drawn.points), int(drawn.redraws.sum())
    folding = f"{counted(redraws, 'draw')} that folded had to be replaced" if redraws else "no warp folded"
    sentences = [f"{counted(count, 'synthetic case')} came from warping the template's {parts}; {folding}."]
    if volumes and count > 1:
        total = np.sum(list(volumes.values()), axis=0)
        sentences.append(f"Their labelled volume is {spread_text(total)}.")
    return sentences


def caveats(model: "ShapeModel", drawn: DrawnShapes, volumes: Mapping[int, FloatArray]) -> list[str]:
    sentences = [
        "Every case is the one template, deformed. Texture, noise and any detail between the landmarks are "
        "the template's, and tissue far from the landmarks moves by extrapolation."
    ]
    share = drawn.redraws.sum() / (drawn.redraws.sum() + len(drawn.points))
    if share > _MANY_REDRAWS:
        names = model.landmark_labels_ or range(1, len(drawn.folds) + 1)
        sentences.append(
            f"{share:.0%} of the draws folded, most often near landmark {names[drawn.folds.argmax()]}. "
            f"Replacing them biases the cases towards the template: {_bias(model, drawn)}. A more typical "
            "template, or leaving out one of two close landmarks, lowers the share."
        )
    if lost := [value for value, mm3 in volumes.items() if not mm3.all()]:
        sentences.append(
            f"Some labels are so thin that they vanish from some cases ({listed(lost)}); see cases.csv."
        )
    return sentences


def results(drawn: DrawnShapes, volumes: Mapping[int, FloatArray]) -> dict[str, Any]:
    return {
        "redrawn": drawn.redraws.sum(),
        "smallest_jacobian": drawn.smallest_jacobians.min(),
        "volume_mm3": mean_and_sd(np.sum(list(volumes.values()), axis=0)) if volumes else None,
        "label_volumes_mm3": {value: mean_and_sd(mm3) for value, mm3 in volumes.items()},
    }


def _bias(model: "ShapeModel", drawn: DrawnShapes) -> str:
    variance = model.explained_variance_.sum()
    if len(model._directions) > model.n_components_:  # the minor components are drawn too
        variance /= model.explained_variance_ratio_.sum()
    kept = ((drawn.unplaced - model.mean_) ** 2).sum(axis=(1, 2)).mean() / variance
    return f"their variance about the mean shape is {kept:.0%} of the model's"
