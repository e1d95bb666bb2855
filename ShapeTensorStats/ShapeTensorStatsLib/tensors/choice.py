"""Choosing α from the data."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._volume import Volume

from .. import views
from ..nodes.plots import GREY, Series, nth_colour, write_chart
from ..nodes.segments import Segments
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import INFERNO, write_map
from ..outputs import Outputs
from .maps import write_anisotropy
from .settings import Settings
from .sources import SEVERAL_IMAGES, TensorAnalysis, images_reader

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import PowerEstimate, PowerMap, ScalarMaps, TensorImage

_ALPHA_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Choice:
    """What `tensors.power_map` gave, with the first image and its maps."""

    powers: "PowerMap"
    image: "TensorImage"
    maps: "ScalarMaps"


class SelectPower(TensorAnalysis[Choice]):
    name = "select"
    inputs = (
        *SEVERAL_IMAGES,
        *("radius", "step", "min_voxels", "regions", "regions_segments", "lowest_alpha", "highest_alpha"),
    )
    views = ("select_alpha", "overlay")

    def lacks(self, settings: Settings) -> str | None:
        if settings.highest_alpha - settings.lowest_alpha < 4 * _ALPHA_STEP:
            return _("Widen the range of powers to try.")
        return super().lacks(settings)

    def prepare(self, settings: Settings) -> Callable[[Progress], Choice]:
        from shape_tensor_stats.tensors import powers_between, quiet_maps

        read, regions = images_reader(settings), Segments.of(settings.regions, settings.regions_segments)

        def work(progress: Progress) -> Choice:
            images = read()
            first = next(iter(images.values()))
            powers = sts.tensors.power_map(
                images,
                radius=settings.radius,
                step=settings.step,
                normalise=settings.normalise,
                alphas=powers_between(settings.lowest_alpha, settings.highest_alpha, _ALPHA_STEP),
                min_voxels=settings.min_voxels,
                regions=None if regions is None else regions.on_grid(first.shape, first.affine),
                progress=progress,
            )
            return Choice(powers, first, quiet_maps(first)[0])

        return work

    def first_view(self, result: Choice) -> dict[str, Any]:
        """The slider starts at the estimate, and the other tasks take it as their α."""
        return dict.fromkeys(("select_alpha", "alpha"), float(result.powers))

    def store(self, result: Choice, settings: Settings, outputs: Outputs) -> None:
        powers = result.powers
        tried = float(powers.overall.alphas[0]), float(powers.overall.alphas[-1])
        for role, name, data in (
            ("alpha", _("Local α"), powers.alpha),
            ("lower", _("Local α: lower limit"), powers.lower),
            ("upper", _("Local α: upper limit"), powers.upper),
        ):
            write_map(outputs, role, name, Volume(data, powers.affine), colours=INFERNO, window=tried)
        estimates = {_("Overall"): powers.overall, **powers.regions}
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

    def show(self, result: Choice, settings: Settings, outputs: Outputs) -> None:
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

    def described(self, result: Choice) -> Any:
        return result.powers

    def numbers(self, result: Choice) -> Iterable[ArrayLike]:
        powers = result.powers
        estimates = [each.alpha for each in (powers.overall, *powers.regions.values())]
        return powers.overall.log_likelihood, estimates, result.maps.anisotropy, powers.affine

    def save(self, result: Choice, settings: Settings, folder: Path, progress: Progress) -> None:
        nifti = settings.to != "nrrd"
        sts.report.save_power_map(result.powers, folder, image=result.image, nifti=nifti, progress=progress)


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
