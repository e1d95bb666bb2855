"""What the choice of α does to interpolation."""

import numpy as np

from ...tensors import InterpolationErrors
from .._page import Section, Table
from ._findings import power_text
from ._path import path_picture

_FIBRE = np.diag([1.7e-3, 0.3e-3, 0.3e-3])
_TURN = np.radians(70)


def interpolation_section(errors: InterpolationErrors | None, alpha: float, metric: str = "power") -> Section:
    cos, sin = np.cos(_TURN), np.sin(_TURN)
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    intro = "An example, not from your data: two equal white-matter tensors that cross at 70°."
    example = path_picture(intro, _FIBRE, turn @ _FIBRE @ turn.T, sorted({0, 0.5, 1, alpha}), metric)
    return Section("What α does to interpolation", [example] if errors is None else [_table(errors), example])


def summarise_errors(errors: InterpolationErrors | None) -> dict[str, object] | None:
    return None if errors is None else dict(vars(errors))


def _table(errors: InterpolationErrors) -> Table:
    caption = (
        f"{errors.count:,} voxels were left out and predicted from their two neighbours along an axis, in "
        "the power metric. Errors are medians; each metric favours its own. Swelling is the geometric mean "
        "change of the determinant."
    )
    columns = {
        "Power": [power_text(alpha) for alpha in errors.alphas],
        "Euclidean error": [f"{error:.1%}" for error in errors.euclidean],
        "Log-Euclidean error": [f"{error:.3f}" for error in errors.log_euclidean],
        "Error of direction": ["–" if np.isnan(angle) else f"{angle:.1f}°" for angle in errors.angle],
        "Change of FA": [f"{change:+.3f}" for change in errors.anisotropy],
        "Swelling": [f"{share:+.1%}" for share in errors.swelling],
    }
    return Table(caption, columns)
