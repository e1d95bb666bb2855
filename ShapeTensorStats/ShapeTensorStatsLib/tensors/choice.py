"""Choosing α from the data."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

from shape_tensor_stats import studies
from shape_tensor_stats._volume import Volume
from shape_tensor_stats.studies import SelectResult

from .. import views
from ..nodes.plots import GREY, Series, nth_colour, write_chart
from ..nodes.segments import Segments
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import INFERNO, write_map
from ..outputs import Outputs
from ..subjects import SUBJECT_SOURCES, subject_source
from .maps import write_anisotropy
from .settings import Settings
from .sources import SEVERAL_IMAGES, TensorAnalysis

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import PowerEstimate


class SelectPower(TensorAnalysis[SelectResult]):
    name = "select"
    study = studies.TENSOR_SELECT
    sources = (
        *SEVERAL_IMAGES,
        *SUBJECT_SOURCES,
        "regions",
        "regions_segments",
        "lowest_alpha",
        "highest_alpha",
    )
    views = ("select_alpha", "overlay")

    def objection(self, settings: Settings) -> str | None:
        if lacking := self.lacks(settings):
            return lacking
        return self.study.objection(self.options(settings)) and _("Widen the range of powers to try.")

    def derived(self, settings: Settings) -> dict[str, Any]:
        return {"alphas": (settings.lowest_alpha, settings.highest_alpha, studies.SelectSettings.alphas[2])}

    def read(self, settings: Settings) -> studies.SelectInputs:
        return studies.SelectInputs(
            **self.images_and_mask(settings),
            regions=Segments.of(settings.regions, settings.regions_segments),
            subjects=subject_source(settings) if settings.repeats else None,
        )

    def first_view(self, result: SelectResult) -> dict[str, Any]:
        """The slider starts at the estimate, and the other tasks take it as their α."""
        return dict.fromkeys(("select_alpha", "alpha"), float(result.powers))

    def store(self, result: SelectResult, settings: Settings, outputs: Outputs) -> None:
        powers = result.powers
        tried = float(powers.overall.alphas[0]), float(powers.overall.alphas[-1])
        for role, name, data in (
            ("alpha", _("Local α"), powers.alpha),
            ("lower", _("Local α: lower limit"), powers.lower),
            ("upper", _("Local α: upper limit"), powers.upper),
        ):
            write_map(outputs, role, name, Volume(data, powers.affine), colours=INFERNO, window=tried)
        estimates = {_("Overall"): powers.overall, **powers.regions}
        if powers.scan_to_scan is not None:
            estimates[_("Scan to scan")] = powers.scan_to_scan
        columns: dict[str, ArrayLike] = {
            "region": list(estimates),
            "alpha": [each.alpha for each in estimates.values()],
            "lower": [each.interval[0] for each in estimates.values()],
            "upper": [each.interval[1] for each in estimates.values()],
            "tensors": [each.count for each in estimates.values()],
        }
        write_table(outputs.node("estimates", TABLE, _("Estimates of α")), columns)
        if powers.interpolation is not None:
            errors = {name: values for name, values in vars(powers.interpolation).items() if name != "count"}
            write_table(outputs.node("interpolation", TABLE, _("Errors of interpolation")), errors)
        _write_profile(powers.overall, outputs)

    def show(self, result: SelectResult, settings: Settings, outputs: Outputs) -> None:
        write_anisotropy(result.maps, settings.select_alpha, outputs)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.PLOT_AND_SLICES)
        views.show_chart(outputs["profile"])
        views.show_volumes(outputs["anisotropy"])
        self.follow(self.views, settings, outputs)
        for node in filter(None, (settings.mask, settings.regions)):
            views.as_outline(node)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "overlay" in changed:
            overlay = outputs["alpha"] if settings.overlay else None
            views.show_volumes(outputs["anisotropy"], foreground=overlay, opacity=1.0, fit=False)

    def numbers(self, result: SelectResult) -> Iterable[ArrayLike]:
        powers = result.powers
        estimates = [each.alpha for each in (powers.overall, *powers.regions.values())]
        return powers.overall.log_likelihood, estimates, result.maps.anisotropy, powers.affine


def _write_profile(estimate: "PowerEstimate", outputs: Outputs) -> None:
    known = np.isfinite(estimate.log_likelihood)
    drop = estimate.log_likelihood[known] - estimate.log_likelihood[known].max()
    low, high = estimate.interval
    series = [
        Series(_("Profile"), estimate.alphas[known], drop, nth_colour(0)),
        Series(_("95% interval"), [low, low, high, high], [drop.min(), 0, 0, drop.min()], GREY, line="Dash"),
        Series(f"α = {estimate.alpha:.2f}", [estimate.alpha], [0], nth_colour(1), "None", "Circle", 10),
    ]
    y_title = _("Log-likelihood below its maximum")
    write_chart(outputs, "profile", series, title=_("Profile likelihood of α"), x_title="α", y_title=y_title)
