"""The analyses that end in a model: streamlines, and the path between two tensors."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats.studies import PathResult, TrackResult

from .. import views
from ..nodes.lines import MODEL, write_lines
from ..nodes.plots import Series, nth_colour, write_chart
from ..nodes.points import read_points
from ..nodes.segments import Segments
from ..nodes.surfaces import write_ellipsoids
from ..outputs import Outputs
from .settings import Settings
from .sources import ONE_IMAGE, TensorAnalysis

if TYPE_CHECKING:
    pass

_GLYPH_SPACING = 10.0  # mm


class Track(TensorAnalysis[TrackResult]):
    name = "track"
    study = studies.TENSOR_TRACK
    sources = (*ONE_IMAGE, "seeds", "seeds_segment")
    renamed = MappingProxyType({**TensorAnalysis.renamed, "step": "track_step"})

    def read(self, settings: Settings) -> studies.TrackInputs:
        seeds = Segments.of(settings.seeds, settings.seeds_segment)
        return studies.TrackInputs(**self.images_and_mask(settings), seeds=seeds)

    def store(self, result: TrackResult, settings: Settings, outputs: Outputs) -> None:
        if not result.tracts.streamlines:
            raise sts.InputError(_("No seed gave a streamline. Check their place, or loosen the limits."))
        lines = result.tracts.streamlines
        colours = [sts.io.direction_colours(lines) / np.float32(255)]
        write_lines(outputs.node("tracts", MODEL, _("Streamlines")), lines, colours, width=1.5)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(settings.image)
        views.look_at(slicer.util.arrayFromModelPoints(outputs["tracts"])[::10], from_the_front=True)

    def numbers(self, result: TrackResult) -> Iterable[ArrayLike]:
        return [np.concatenate(result.tracts.streamlines)]

    def for_console(self, result: TrackResult) -> Any:
        return result.tracts


class DrawPath(TensorAnalysis[PathResult]):
    name = "path"
    study = studies.TENSOR_PATH
    sources = (*ONE_IMAGE, "ends")

    def lacks(self, settings: Settings) -> str | None:
        unset = _("Choose a point list with two points in the tissue.") if settings.ends is None else None
        return super().lacks(settings) or unset

    def derived(self, settings: Settings) -> dict[str, Any]:
        with sts.Record():  # the points become options, so the list is no input of the run
            points = read_points(settings.ends)[0]
        if len(points) != 2 or np.isnan(points).any():
            raise sts.InputError(
                _("Place exactly two points in {name}.").format(name=settings.ends.GetName())
            )
        return dict(zip(("start", "end"), points.tolist(), strict=True))

    def store(self, result: PathResult, settings: Settings, outputs: Outputs) -> None:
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

    def numbers(self, result: PathResult) -> Iterable[ArrayLike]:
        return [result.tensors]
