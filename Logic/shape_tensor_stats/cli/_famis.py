"""The ``famis`` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ._options import Jobs, Out, Scheduler, Seed
from ._run import analysis
from ._sequence_input import Detector, SequenceSource, Window

NAME = "famis"
_DEMO_REPLICATES = 30

app = typer.Typer()


class Noise(StrEnum):
    AUTO = "auto"
    POISSON = "poisson"
    SCALED_POISSON = "scaled-poisson"
    GAUSSIAN = "gaussian"


class Rule(StrEnum):
    PIXEL = "pixel"
    FDR = "fdr"
    NEIGHBOURHOOD = "neighbourhood"


class Constraint(StrEnum):
    RELAXED = "relaxed"
    STRICT = "strict"


class Model(StrEnum):
    CURVE = "curve"
    IMAGE = "image"


def _option(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


_KNOWN, _NOISE, _SEARCH, _PAPER = "What you know", "Noise and limits", "The search", "The paper's iteration"


@app.command(NAME)
def famis(
    source: SequenceSource,
    out: Out,
    factors: Annotated[
        int | None,
        typer.Option(min=1, metavar="K", help="Number of factors; by default chosen from the data."),
    ] = None,
    totals: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Regions in which to total the images, such as the two kidneys."),
    ] = None,
    regions: Annotated[
        Path | None,
        _option(
            _KNOWN, "A rough region for each factor: segments, labels or a stack of masks.", metavar="FILE"
        ),
    ] = None,
    mask: Annotated[Path | None, _option(_KNOWN, "Analyse only these pixels.", metavar="FILE")] = None,
    known_factor: Annotated[
        list[str] | None,
        _option(_KNOWN, "Factor K's curve: a row for each frame, on the data's scale.", metavar="K=FILE"),
    ] = None,
    known_image: Annotated[
        list[str] | None, _option(_KNOWN, "The shape of factor K's image.", metavar="K=FILE")
    ] = None,
    zero_frames: Annotated[
        list[str] | None, _option(_KNOWN, "Frames, from 1, in which factor K is zero.", metavar="K=1-4,9")
    ] = None,
    noise: Annotated[Noise, _option(_NOISE, "The noise model.")] = Noise.AUTO,
    variance: Annotated[
        Path | None, _option(_NOISE, "The variance of the data: one image, or a sequence.", metavar="FILE")
    ] = None,
    weighted: Annotated[
        bool, _option(_NOISE, "Weight by inverse variance: narrower limits.", "--weighted")
    ] = False,
    level: Annotated[float, _option(_NOISE, "Confidence level.")] = 0.95,
    rule: Annotated[Rule, _option(_NOISE, "How the images are thresholded.")] = Rule.PIXEL,
    bootstrap: Annotated[
        int,
        _option(
            _NOISE, "Repeat the whole analysis N times for its limits; 200 is usual.", metavar="N", min=0
        ),
    ] = 0,
    overlap: Annotated[
        bool | None, _option(_SEARCH, "Structures lie on top of each other; by default, in planar counts.")
    ] = None,
    background: Annotated[
        bool | None, _option(_SEARCH, "Subtract a smooth background; by default, if planar counts show one.")
    ] = None,
    grouping: Annotated[
        int | None,
        _option(_SEARCH, "Side of the blocks of pixels; by default suited to the data.", min=1, metavar="N"),
    ] = None,
    constraint: Annotated[
        Constraint | None, _option(_PAPER, "Use the paper's iteration, with this non-negativity.")
    ] = None,
    model: Annotated[Model | None, _option(_PAPER, "The curve model (default) or the image model.")] = None,
    threshold: Annotated[float | None, _option(_PAPER, "Least sum of a block; 30 by default.")] = None,
    iterations: Annotated[
        int | None, _option(_PAPER, "Stop after so many; 37 by default.", metavar="N")
    ] = None,
    max_negative: Annotated[
        int | None, _option(_PAPER, "Stop at so few negative values.", metavar="N")
    ] = None,
    tolerance: Annotated[float | None, _option(_PAPER, "Stop when the factors change less.")] = None,
    detector: Detector = None,
    window: Window = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Split a dynamic or energy sequence into a few curves and their images, with confidence limits.

    Factor analysis of medical image sequences (Buvat, Benali and Di Paola 1998), in 2D or 3D. Give counts as
    they were acquired.
    """
    arguments = dict(locals())
    with analysis(NAME, arguments) as progress:
        from .. import famis, io, report
        from .._checks import check_between
        from .._progress import stages
        from ._famis_input import load_options

        check_between(level, "--level", 0, 1)
        reading, analysing, repeating, saving = stages(progress, 1, 2, bootstrap, 4)
        sequence = io.read_sequence(source, detector=detector, window=window, progress=reading)
        grid = sequence.data.shape[:3], sequence.affine
        inside, names = io.read_regions(regions, *grid) if regions else (None, None)
        places, place_names = io.read_regions(totals, *grid) if totals else (inside, names)
        options = load_options(sequence, arguments)
        result = famis.analyse(sequence.data, factors, regions=inside, **options, progress=analysing)
        limits = None
        if bootstrap:
            limits = famis.bootstrap(result, bootstrap, regions=places, random_state=seed, progress=repeating)
        report.save_famis(
            result,
            out,
            affine=sequence.affine,
            names=None if names is None or names[0] == "Region 1" else names,
            regions=places,
            region_names=place_names,
            bootstrap=limits,
            level=level,
            rule=rule.value,
            progress=saving,
        )


def demo(out: Path) -> None:
    """Analyse the synthetic renogram."""
    with analysis(NAME, {"out": out, "seed": 0, "bootstrap": _DEMO_REPLICATES}, synthetic=True) as progress:
        from .. import famis, io, report, samples
        from .._progress import stages

        repeating, saving = stages(progress, 1, 1)
        sample = samples.renogram()
        result = famis.analyse(sample.data, frames=famis.Frames(durations=sample.durations))
        limits = famis.bootstrap(
            result, _DEMO_REPLICATES, regions=sample.sides, random_state=0, progress=repeating
        )
        report.save_famis(
            result,
            out,
            affine=sample.affine,
            names=sample.names,
            regions=sample.sides,
            region_names=("Left", "Right"),
            bootstrap=limits,
            progress=saving,
        )
        sequence = io.ImageSequence(
            sample.data, sample.affine, sample.starts, sample.durations, raw_counts=True
        )
        io.write_sequence(out / "input" / "synthetic-renogram.seq.nrrd", sequence)
