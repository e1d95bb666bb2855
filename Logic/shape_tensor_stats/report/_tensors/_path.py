"""The path between two tensors, drawn as glyphs for several powers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray, PathLike
from ...io import output_folder, write_table
from ...tensors import Alpha, TensorImage, anisotropy, as_alpha, path
from .._figures import COLOURS, Picture, picture
from .._page import Page, Section, write_report
from ._findings import power_text
from ._folder import REFERENCE, write_image

NAME = "tensor path"
_STEPS = 9


def save_path(
    A: ArrayLike, B: ArrayLike, out: PathLike, *, alphas: Sequence[Alpha] = (0, 0.5, 1), metric: str = "power"
) -> None:
    """Save `tensors.path` between two positive definite 3×3 tensors, for several powers, in a folder.

    Writes ``report.html``, ``summary.json``, ``path.csv`` with the FA and determinant of each step, and
    ``path.nrrd``, a tensor volume with a column for each step and a row for each power.
    """
    first, second, powers = _checked(A, "A"), _checked(B, "B"), sorted({as_alpha(alpha) for alpha in alphas})
    if not powers:
        raise InputError("alphas is empty. Give at least one power.")
    paths = paths_between(first, second, powers, metric)
    fa, determinants = anisotropy(paths, 1), np.linalg.det(paths)
    lines = path_findings(paths, powers)
    columns = {
        "alpha": np.repeat(powers, _STEPS),
        "share": np.tile(np.linspace(0, 1, _STEPS), len(powers)),
        "fa": fa.ravel(),
        "determinant": determinants.ravel(),
    }
    results = {"alphas": powers, "metric": metric, "ends": [first, second], "swelling": _swelling(paths)}

    def sections() -> list[Section]:
        glyphs = path_picture("From one tensor to the other.", first, second, powers, metric)
        return [Section("The paths", [glyphs])]

    with output_folder(out, NAME) as folder:
        write_table(folder / "path.csv", columns)
        write_image(folder, "path", TensorImage(paths.swapaxes(0, 1)[:, :, None], np.eye(4)), "nrrd")
        write_report(
            folder, NAME, Page("The path between two tensors", lines, [], sections, REFERENCE), results
        )


def path_findings(paths: FloatArray, alphas: Sequence[float]) -> list[str]:
    fa = anisotropy(paths, 1)
    return [f"The two tensors have an FA of {fa[0, 0]:.2f} and {fa[0, -1]:.2f}."] + [
        f"With {power_text(alpha)}, the tensor half-way has an FA of {middle:.2f}, and its determinant "
        f"differs by {round(share, 3) + 0:+.1%} from the geometric mean of theirs."
        for alpha, middle, share in zip(alphas, fa[:, _STEPS // 2], _swelling(paths), strict=True)
    ]


def path_picture(
    intro: str, first: FloatArray, second: FloatArray, alphas: Sequence[float], metric: str
) -> Picture:
    caption = (
        f"{intro} Each glyph has axes in proportion to the eigenvalues, and is seen across the plane of the "
        "two principal directions. The curves have the colours of the glyphs."
    )
    paths, shares = paths_between(first, second, alphas, metric), np.linspace(0, 1, _STEPS)
    with picture(caption, height=max(3.0, 0.7 * len(alphas))) as result:
        axes = result.figure.subplot_mosaic("gd;gf", width_ratios=(3, 1))
        _draw_glyphs(axes["g"], paths, alphas)
        for tensors in paths:
            determinants = np.linalg.det(tensors)
            axes["d"].plot(shares, determinants / determinants[0])
            axes["f"].plot(shares, anisotropy(tensors, 1))
        axes["d"].set(ylabel="Determinant\n(start = 1)", xticklabels=[])
        axes["f"].set(ylabel="FA", xlabel="Share of the path")
    return result


def _swelling(paths: FloatArray) -> FloatArray:
    start, middle, end = np.linalg.det(paths[:, [0, _STEPS // 2, -1]]).T
    return middle / np.sqrt(start * end) - 1


def _checked(tensor: ArrayLike, name: str) -> FloatArray:
    matrix = as_floats(tensor, name)
    if matrix.shape != (3, 3) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise InputError(f"{name} must be one positive definite 3×3 tensor.")
    return matrix


def paths_between(first: FloatArray, second: FloatArray, alphas: Sequence[float], metric: str) -> FloatArray:
    """Return the tensors (powers, steps, 3, 3) of a path for each power."""
    return np.array([path(first, second, alpha, steps=_STEPS, metric=metric) for alpha in alphas])


def _draw_glyphs(axes: Any, paths: FloatArray, alphas: Sequence[float]) -> None:
    values, vectors = np.linalg.eigh(paths[0, [0, -1]])
    plane = np.linalg.qr(vectors[..., -1].T).Q
    angles = np.linspace(0, 2 * np.pi, 80)
    for row, tensors in enumerate(paths * 0.48 / values.max()):
        for step, tensor in enumerate(tensors):
            directions, radii, _ = np.linalg.svd(plane.T @ tensor)
            x, y = (directions * radii) @ np.array([np.cos(angles), np.sin(angles)])
            axes.fill(step + x, y - row, color=COLOURS[row % len(COLOURS)], linewidth=0)
    axes.set_yticks(-np.arange(len(alphas)), [f"α = {alpha:.3g}" for alpha in alphas])
    axes.set(aspect="equal", xticks=[], xlim=(-0.55, _STEPS - 0.45), ylim=(0.45 - len(alphas), 0.55))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
