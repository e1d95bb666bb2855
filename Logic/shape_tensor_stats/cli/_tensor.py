"""The ``tensor`` commands."""

from pathlib import Path
from typing import Annotated

import typer

from .._progress import stages
from . import _tensor_options as option
from ._options import Jobs, Out, Scheduler, Seed
from ._run import analysis
from ._tensor_input import Convention, Mask, TensorFile, TensorFiles

app = typer.Typer(help="Choose a power metric for diffusion tensors, and work in it.", no_args_is_help=True)

Point = tuple[float, float, float]


@app.command()
def select(
    images: TensorFiles,
    out: Out,
    mask: Mask = None,
    radius: Annotated[
        float | None,
        typer.Option(metavar="MM", help="Of the balls; by default the least with 7 voxels and 30 tensors."),
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="MM", help="Between the balls' centres; by default every voxel.")
    ] = None,
    min_voxels: Annotated[
        int | None, typer.Option(metavar="N", help="The fewest in a ball; by default half of the fullest.")
    ] = None,
    regions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A segmentation or label map: gives α for each part.")
    ] = None,
    alphas: Annotated[Point, typer.Option(metavar="LOW HIGH STEP", help="The powers to try.")] = (
        -1,
        2,
        0.05,
    ),
    normalise: option.Normalise = False,
    convention: Convention = None,
    repair: option.Repair = False,
    nifti: option.Nifti = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the power α that suits one image, or several registered ones.

    Estimates α in a ball around each voxel and for the whole study, by the profile likelihood of Dryden,
    Pennec and Peyrat (2010). Give the folder of results as --alpha to the other commands.
    """
    arguments = dict(locals())
    with analysis("tensor select", arguments) as progress:
        from .. import report, tensors
        from ..tensors import powers_between
        from ._tensor_loading import ImageFiles, load_regions

        working, saving = stages(progress, 3, 1)
        powers, files = powers_between(*alphas), ImageFiles(images, arguments)
        result = tensors.power_map(
            files,
            radius=radius,
            step=step,
            normalise=normalise,
            alphas=powers,
            min_voxels=min_voxels,
            regions=None if regions is None else load_regions(regions, files.first),
            progress=working,
        )
        report.save_power_map(result, out, image=files.first, nifti=nifti, progress=saving)


@app.command()
def mean(
    images: TensorFiles,
    out: Out,
    alpha: option.Alpha = "0.5",
    metric: option.Metric = option.MetricName.POWER,
    weight: Annotated[
        list[float] | None, typer.Option(metavar="W", help="Give once for each image, in their order.")
    ] = None,
    mask: Mask = None,
    normalise: option.Normalise = False,
    convention: Convention = None,
    repair: option.Repair = False,
    to: option.To = option.ConventionName.NRRD,
    jobs: Jobs = None,
) -> None:
    """Average registered images, with the spread about the mean and each image's distance from it."""
    arguments = dict(locals())
    with analysis("tensor mean", arguments) as progress:
        from .. import report, tensors
        from ._tensor_loading import ImageFiles, load_alpha

        working, saving = stages(progress, 3, 1)
        power, files = load_alpha(alpha), ImageFiles(images, arguments)
        result = tensors.mean_image(
            files, power, weights=weight or None, metric=metric, normalise=normalise, progress=working
        )
        report.save_mean_image(result, out, convention=to, progress=saving)


@app.command()
def resample(
    image: TensorFile,
    out: Out,
    alpha: option.Alpha = "0.5",
    spacing: Annotated[
        list[float] | None, typer.Option(metavar="MM", help="The new voxel size; give once, or once an axis.")
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Any image, whose grid to take.")
    ] = None,
    transform: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A transform or displacement field of Slicer, ITK or ANTs."),
    ] = None,
    reorientation: Annotated[
        option.Reorientation, typer.Option(help="How the transform turns the tensors.")
    ] = option.Reorientation.FINITE_STRAIN,
    metric: option.Metric = option.MetricName.POWER,
    mask: Mask = None,
    convention: Convention = None,
    repair: option.Repair = False,
    to: option.To = option.ConventionName.NRRD,
    jobs: Jobs = None,
) -> None:
    """Interpolate an image to a spacing, onto another image's grid, or through a transform."""
    arguments = dict(locals())
    with analysis("tensor resample", arguments) as progress:
        from .. import InputError, io, report, tensors
        from ._tensor_loading import load_alpha, load_image

        if not (spacing or reference or transform):
            raise InputError("Say where to resample: give --spacing, --reference or --transform.")
        working, saving = stages(progress, 2, 1)
        power, source = load_alpha(alpha), load_image(image, arguments)
        result = tensors.resample(
            source,
            power,
            spacing=spacing or None,
            reference=None if reference is None else io.read_volume(reference),
            transform=None if transform is None else io.read_transform(transform),
            reorientation=reorientation,
            metric=metric,
            progress=working,
        )
        report.save_resampled(
            result, out, source=source, alpha=power, metric=metric, convention=to, progress=saving
        )


@app.command()
def smooth(
    image: TensorFile,
    out: Out,
    sigma: Annotated[
        float, typer.Option(metavar="MM", help="The standard deviation of the Gaussian weights.")
    ],
    alpha: option.Alpha = "0.5",
    metric: option.Metric = option.MetricName.POWER,
    mask: Mask = None,
    convention: Convention = None,
    repair: option.Repair = False,
    to: option.To = option.ConventionName.NRRD,
    jobs: Jobs = None,
) -> None:
    """Replace each tensor by the weighted mean of those around it."""
    arguments = dict(locals())
    with analysis("tensor smooth", arguments) as progress:
        from .. import report, tensors
        from ._tensor_loading import load_alpha, load_image

        working, saving = stages(progress, 2, 1)
        power, source = load_alpha(alpha), load_image(image, arguments)
        result = tensors.smooth(source, power, sigma=sigma, metric=metric, progress=working)
        report.save_smoothed(
            result, out, source=source, alpha=power, metric=metric, convention=to, progress=saving
        )


@app.command()
def maps(
    image: TensorFile,
    out: Out,
    alpha: option.Alpha = "1",
    mask: Mask = None,
    convention: Convention = None,
    repair: option.Repair = False,
    nifti: option.Nifti = False,
    jobs: Jobs = None,
) -> None:
    """Write FA(α), mean diffusivity and colour by direction. α = 1 gives the usual FA."""
    arguments = dict(locals())
    with analysis("tensor maps", arguments) as progress:
        from .. import report, tensors
        from ._tensor_loading import load_alpha, load_image

        working, saving = stages(progress, 1, 1)
        power = load_alpha(alpha)
        result = tensors.scalar_maps(load_image(image, arguments), power, progress=working)
        report.save_scalar_maps(result, out, nifti=nifti, progress=saving)


@app.command()
def distance(
    image: TensorFile,
    other: Annotated[Path, typer.Argument(help="A second tensor volume, registered to the first.")],
    out: Out,
    alpha: option.Alpha = "0.5",
    metric: option.Metric = option.MetricName.POWER,
    mask: Mask = None,
    convention: Convention = None,
    repair: option.Repair = False,
    nifti: option.Nifti = False,
    jobs: Jobs = None,
) -> None:
    """Map the distance between two registered images."""
    arguments = dict(locals())
    with analysis("tensor distance", arguments) as progress:
        from .. import report, tensors
        from ._tensor_loading import load_alpha, load_image

        power, first, second = load_alpha(alpha), load_image(image, arguments), load_image(other, arguments)
        result = tensors.distance_map(first, second, power, metric=metric, progress=progress)
        report.save_distance_map(result, out, affine=first.affine, alpha=power, metric=metric, nifti=nifti)


@app.command()
def track(
    image: TensorFile,
    out: Out,
    alpha: option.Alpha = "0.5",
    seeds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A mask or segmentation; by default every voxel.")
    ] = None,
    segment: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Seed only this segment or label; may be repeated."),
    ] = None,
    seeds_per_voxel: Annotated[int, typer.Option(metavar="N", help="More than one lie at random.")] = 1,
    step: Annotated[float | None, typer.Option(metavar="MM", help="By default half a voxel.")] = None,
    min_anisotropy: Annotated[float, typer.Option(metavar="FA", help="Stop below this usual FA.")] = 0.2,
    max_angle: Annotated[float, typer.Option(metavar="DEGREES", help="Stop at this turn per voxel.")] = 45,
    min_length: Annotated[float, typer.Option(metavar="MM", help="Drop shorter streamlines.")] = 10,
    max_length: Annotated[float, typer.Option(metavar="MM", help="Stop at this length.")] = 250,
    format: Annotated[
        option.TractFormat, typer.Option(help="What to write beside the model for Slicer.")
    ] = option.TractFormat.TCK,
    metric: option.Metric = option.MetricName.POWER,
    mask: Mask = None,
    convention: Convention = None,
    repair: option.Repair = False,
    seed: Seed = 0,
    jobs: Jobs = None,
) -> None:
    """Follow the principal direction from seeds, with tensors interpolated in the chosen metric."""
    arguments = dict(locals())
    with analysis("tensor track", arguments) as progress:
        from .. import report, tensors
        from ._tensor_loading import load_alpha, load_image, load_seeds

        working, saving = stages(progress, 3, 1)
        power, source = load_alpha(alpha), load_image(image, arguments)
        result = tensors.track(
            source,
            power,
            seeds=load_seeds(seeds, segment, source),
            seeds_per_voxel=seeds_per_voxel,
            step=step,
            min_anisotropy=min_anisotropy,
            max_angle=max_angle,
            min_length=min_length,
            max_length=max_length,
            metric=metric,
            random_state=seed,
            progress=working,
        )
        report.save_tracts(result, out, formats=("vtk", format), progress=saving)


@app.command()
def path(
    image: TensorFile,
    out: Out,
    start: Annotated[Point, typer.Option(metavar="R A S", help="Where the first tensor lies, in mm.")],
    end: Annotated[Point, typer.Option(metavar="R A S", help="Where the second tensor lies, in mm.")],
    alpha: option.Alpha = "0.5",
    metric: option.Metric = option.MetricName.POWER,
    convention: Convention = None,
    repair: option.Repair = False,
) -> None:
    """Draw the path between the tensors of two voxels as glyphs, for α = 0, 0.5, 1 and --alpha."""
    arguments = dict(locals())
    with analysis("tensor path", arguments):
        from .. import report
        from ..tensors import tensors_at
        from ._tensor_loading import load_alpha, load_image

        powers = (0, 0.5, 1, load_alpha(alpha))
        first, second = tensors_at(load_image(image, arguments), (start, end))
        report.save_path(first, second, out, alphas=powers, metric=metric)


def demo(out: Path) -> None:
    """Choose α for the synthetic hearts; then average them, and track the fibres of the mean."""
    with analysis("tensor select", {"out": out, "normalise": True}, synthetic=True) as progress:
        from .. import io, report, samples, tensors

        working, saving = stages(progress, 1, 1)
        hearts = {f"synthetic-heart-{n}": heart for n, heart in enumerate(samples.hearts(), start=1)}
        chosen = tensors.power_map(hearts, normalise=True, progress=working)
        report.save_power_map(chosen, out, image=hearts["synthetic-heart-1"], progress=saving)
        for name, heart in hearts.items():
            io.write_tensors(out / "input" / f"{name}.nrrd", heart)
    settings = {"out": out / "mean", "alpha": float(chosen), "normalise": True}
    with analysis("tensor mean", settings, synthetic=True) as progress:
        average = tensors.mean_image(hearts, chosen, normalise=True)
        report.save_mean_image(average, out / "mean", progress=progress)
    with analysis("tensor track", {"out": out / "track", "alpha": float(chosen)}, synthetic=True) as progress:
        seeds = average.counts > 0
        seeds[..., :20] = seeds[..., 21:] = False
        report.save_tracts(
            tensors.track(average.image, chosen, seeds=seeds), out / "track", progress=progress
        )
