"""``simulate``: fit a shape model, check it, and draw new shapes or whole images from it."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError
from .._progress import Progress, stages
from . import _landmark_input as files
from ._options import Jobs, Out, Scheduler, Seed
from ._run import analysis

if TYPE_CHECKING:
    from ..io import Landmarks
    from ..shapes import ModelChecks, ShapeModel, Template

NAME = "simulate"
app = typer.Typer()


class Align(StrEnum):
    RIGID = "rigid"
    SIMILARITY = "similarity"
    NONE = "none"


class Contrast(StrEnum):
    SKEWNESS = "skewness"
    KURTOSIS = "kurtosis"


_FITTING: dict[str, Any] = {
    "components": None,
    "tolerance": None,
    "alpha": None,
    "align": Align.RIGID,
    "match_covariance": True,
    "contrast": Contrast.SKEWNESS,
    "null_samples": 1000,
}


def _model_option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Model and checks")


def _template_option(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE", rich_help_panel="Template")


@app.command(NAME)
def simulate(
    landmarks: Annotated[
        list[Path] | None,
        typer.Argument(help="Files or folders of corresponding landmarks, 2D or 3D.", show_default=False),
    ] = None,
    *,
    out: Out,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="How many shapes to simulate.")] = 100,
    seed: Seed = 0,
    from_model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Simulate from a saved shape_model.json instead of LANDMARKS."),
    ] = None,
    components: Annotated[
        int | None,
        _model_option(
            "Components to keep. By default enough for 98% of the variance, but at most one per three "
            "specimens, and at most 30.",
            "K",
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        _model_option("Keep the fewest components that rebuild the landmarks to this distance.", "MM"),
    ] = None,
    alpha: Annotated[
        str | None,
        _model_option(
            "The radial power, from 0.1 to 1 (Gaussian), or 'paper' for the paper's fit. By default it is "
            "fitted and calibrated.",
            "A",
        ),
    ] = None,
    align: Annotated[Align, _model_option("rigid keeps size; similarity removes it.")] = Align.RIGID,
    match_covariance: Annotated[
        bool, _model_option("Give simulated shapes the training covariance; the paper's recipe inflates it.")
    ] = True,
    contrast: Annotated[
        Contrast, _model_option("The measure by which cases are singled out and the test is repeated.")
    ] = Contrast.SKEWNESS,
    null_samples: Annotated[
        int, _model_option("Gaussian samples behind each p-value; 99 or more.", "B")
    ] = 1000,
    template_landmarks: Annotated[
        Path | None, _template_option("The same landmarks on the specimen that is to be warped.")
    ] = None,
    template_image: Annotated[Path | None, _template_option("Its image, warped into images/.")] = None,
    template_labels: Annotated[Path | None, _template_option("Its label map, warped into labels/.")] = None,
    template_model: Annotated[Path | None, _template_option("Its surface, warped into models/.")] = None,
    missing: files.Missing = files.OnMissing.REFUSE,
    suspect: files.Suspect = files.OnSuspect.REFUSE,
    missing_code: files.MissingCode = None,
    dimension: files.Dimension = None,
    curves: files.Curves = False,
    ignore_scale: files.IgnoreScale = False,
    sheet: files.Sheet = None,
    layout: files.Layout = None,
    decimal: files.Decimal = None,
    encoding: files.Encoding = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Model a population of landmark shapes, test whether it is Gaussian, and simulate new shapes.

    With a template, its image, label map and surface are warped to every simulated shape.
    """
    arguments = dict(locals())
    settings = {name: value for name, value in arguments.items() if not (from_model and name in _FITTING)}
    with analysis(NAME, settings) as progress:
        from .. import io, report

        _check_source(arguments)
        template = _read_template(template_landmarks, template_image, template_labels, template_model)
        fitting, saving = stages(progress, 0 if from_model else 1, 1 if template is None else 10)
        if from_model is None:
            model, checks = _fit(files.load_landmarks(landmarks or [], arguments), arguments, fitting)
        else:
            model, checks = io.read_shape_model(from_model), None
        report.save_simulation(
            model, out, count=count, seed=seed, checks=checks, template=template, progress=saving
        )


def demo(out: Path) -> None:
    """Simulate kidneys from the synthetic sample."""
    from .. import io, report, samples

    arguments = {**_FITTING, "count": 100, "seed": 0, "out": out}
    with analysis(NAME, arguments, synthetic=True) as progress:
        points = samples.kidneys()
        kidneys = io.Landmarks(points, [f"kidney_{number:02d}" for number in range(1, len(points) + 1)])
        fitting, saving = stages(progress, 1, 1)
        model, checks = _fit(kidneys, arguments, fitting)
        report.save_simulation(model, out, checks=checks, progress=saving)
        io.write_landmarks(out / "input" / "synthetic_kidneys.csv", kidneys)


def _check_source(arguments: Mapping[str, Any]) -> None:
    if bool(arguments["landmarks"]) == (arguments["from_model"] is not None):
        raise InputError("Give either landmark files or --from-model with a saved model.")
    changed = [name for name, default in _FITTING.items() if arguments[name] != default]
    if changed and arguments["from_model"] is not None:
        raise InputError(
            f"--{changed[0].replace('_', '-')} cannot change a saved model. Leave it out, or give the "
            "landmark files instead of --from-model."
        )


def _read_template(
    landmarks: Path | None, image: Path | None, labels: Path | None, model: Path | None
) -> "Template | None":
    from .. import io

    if landmarks is not None:
        return io.read_template(landmarks, image=image, labels=labels, model=model)
    if image or labels or model:
        raise InputError("A template needs its landmarks too. Give them with --template-landmarks.")
    return None


def _fit(
    landmarks: "Landmarks", arguments: Mapping[str, Any], progress: Progress
) -> tuple["ShapeModel", "ModelChecks"]:
    from .. import shapes

    fitting, checking = stages(progress, 1, 4)
    model = shapes.ShapeModel(
        n_components=arguments["components"],
        tolerance=arguments["tolerance"],
        alpha=_number_or_text(arguments["alpha"]),
        align=arguments["align"].value,
        match_covariance=arguments["match_covariance"],
    ).fit(landmarks.points, ids=landmarks.ids, labels=landmarks.labels, progress=fitting)
    checks = shapes.check_model(
        model,
        landmarks.points,
        ids=landmarks.ids,
        contrast=arguments["contrast"].value,
        n_null=arguments["null_samples"],
        random_state=arguments["seed"],
        progress=checking,
    )
    return model, checks


def _number_or_text(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
