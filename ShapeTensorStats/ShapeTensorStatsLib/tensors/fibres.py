"""The analyses that end in a model: streamlines, and the path between two tensors."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._types import FloatArray

from .. import views
from ..nodes.lines import MODEL, write_lines
from ..nodes.plots import Series, nth_colour, write_chart
from ..nodes.points import read_points
from ..nodes.segments import Segments
from ..nodes.surfaces import write_ellipsoids
from ..outputs import Outputs
from .settings import Settings
from .sources import METRIC, ONE_IMAGE, TensorAnalysis, image_reader

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import Tracts

_LIMITS = ("seeds_per_voxel", "min_anisotropy", "max_angle", "min_length", "max_length")
_GLYPH_SPACING = 10.0  # mm


class Track(TensorAnalysis["Tracts"]):
    name = "track"
    inputs = (*ONE_IMAGE, *METRIC, *_LIMITS, "seeds", "seeds_segment", "track_step", "seed")

    def prepare(self, settings: Settings) -> Callable[[Progress], "Tracts"]:
        read, seeds = (
            image_reader(settings.image, settings),
            Segments.of(settings.seeds, settings.seeds_segment),
        )

        def work(progress: Progress) -> "Tracts":
            image = read()
            tracts = sts.tensors.track(
                image,
                settings.alpha,
                seeds=None if seeds is None else seeds.union(image.shape, image.affine),
                step=settings.track_step,
                metric=settings.metric,
                random_state=settings.seed,
                progress=progress,
                **{name: getattr(settings, name) for name in _LIMITS},
            )
            if not tracts.streamlines:
                raise sts.InputError(_("No seed gave a streamline. Check their place, or loosen the limits."))
            return tracts

        return work

    def store(self, result: "Tracts", settings: Settings, outputs: Outputs) -> None:
        steps = [np.abs(np.gradient(line, axis=0)) for line in result.streamlines]
        colours = [step / np.linalg.norm(step, axis=1, keepdims=True) for step in steps]
        write_lines(outputs.node("tracts", MODEL, _("Streamlines")), result.streamlines, colours, width=1.5)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(settings.image)
        views.look_at(slicer.util.arrayFromModelPoints(outputs["tracts"])[::10], from_the_front=True)

    def numbers(self, result: "Tracts") -> Iterable[ArrayLike]:
        return [np.concatenate(result.streamlines)]

    def save(self, result: "Tracts", settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_tracts(result, folder, formats=("vtk", settings.tract_format), progress=progress)


@dataclass(frozen=True, eq=False)
class Paths:
    """``tensors`` (powers, steps, 3, 3) lead from one of ``ends`` to the other, for each of ``alphas``."""

    ends: FloatArray
    alphas: list[float]
    tensors: FloatArray


class DrawPath(TensorAnalysis[Paths]):
    name = "path"
    inputs = (*ONE_IMAGE, *METRIC, "ends")

    def lacks(self, settings: Settings) -> str | None:
        unset = _("Choose a point list with two points in the tissue.") if settings.ends is None else None
        return super().lacks(settings) or unset

    def prepare(self, settings: Settings) -> Callable[[Progress], Paths]:
        from shape_tensor_stats.report import paths_between
        from shape_tensor_stats.tensors import tensors_at

        read, points = image_reader(settings.image, settings), read_points(settings.ends)[0]
        if len(points) != 2 or np.isnan(points).any():
            raise sts.InputError(
                _("Place exactly two points in {name}.").format(name=settings.ends.GetName())
            )

        def work(progress: Progress) -> Paths:
            ends, alphas = tensors_at(read(), points), sorted({0, 0.5, 1, settings.alpha})
            return Paths(ends, alphas, paths_between(ends[0], ends[1], alphas, settings.metric))

        return work

    def store(self, result: Paths, settings: Settings, outputs: Outputs) -> None:
        """Draw a row of glyphs for each power, in world axes and in the colour of its curve."""
        steps = np.arange(result.tensors.shape[1])
        glyphs = result.tensors * 0.48 * _GLYPH_SPACING / np.linalg.eigvalsh(result.ends).max()
        series = []
        for row, alpha in enumerate(result.alphas):
            name = f"α = {alpha:.3g}"
            centres = _GLYPH_SPACING * (np.outer(steps, (1, 0, 0)) - (0, row, 0))
            write_ellipsoids(
                outputs.node(f"glyphs_{row}", MODEL, name), centres, glyphs[row], nth_colour(row)
            )
            determinants = np.linalg.det(result.tensors[row])
            series.append(Series(name, steps / steps[-1], determinants / determinants[0], nth_colour(row)))
        titles = {"x_title": _("Share of the path"), "y_title": _("Determinant (start = 1)")}
        write_chart(outputs, "swelling", series, title=_("Swelling along the path"), **titles)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        glyphs = [node for role, node in outputs.items() if role.startswith("glyphs_")]
        views.set_layout(views.PLOT_3D_AND_SLICES)
        views.show_chart(outputs["swelling"])
        views.look_at(np.concatenate([slicer.util.arrayFromModelPoints(node) for node in glyphs]))

    def findings(self, result: Paths) -> Sequence[str]:
        from shape_tensor_stats.report import path_findings

        return path_findings(result.tensors, result.alphas)

    def caveats(self, result: Paths) -> Sequence[str]:
        return []

    def numbers(self, result: Paths) -> Iterable[ArrayLike]:
        return [result.tensors]

    def save(self, result: Paths, settings: Settings, folder: Path, progress: Progress) -> None:
        first, second = result.ends
        sts.report.save_path(first, second, folder, alphas=result.alphas, metric=settings.metric)
