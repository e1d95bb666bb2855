"""The study of a population of shapes: fit a model, check it, and draw shapes or whole images from it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import shape_tensor_stats as sts

from .._errors import InputError
from .._progress import Progress, stages
from ._landmarks import LandmarkInputs, LandmarkSettings, LandmarkSource, prepared, read_occasions
from ._options import option, options_of, source
from ._shared import SeedSettings, SubjectInputs, SubjectSettings, groups_and_covariates, subject_table
from ._study import Result, Study
from ._template import template_of

if TYPE_CHECKING:
    from .._types import FloatArray

_MODEL = "Model and checks"


def _template_part(help: str) -> Any:
    return source(None, help, section="Template")


def named_values(texts: Iterable[str]) -> dict[str, str]:
    """Return texts such as "age=70" by name."""
    return {name.strip(): value.strip() for name, _, value in (text.rpartition("=") for text in texts)}


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@dataclass(frozen=True, kw_only=True)
class SimulateInputs(LandmarkInputs, SubjectInputs):
    """The parts of a template are all paths, or all in memory."""

    landmarks: LandmarkSource | None = source(
        None, "Files or folders of corresponding landmarks, 2D or 3D.", positional=True, many=True
    )
    from_model: Path | None = source(None, "Simulate from a saved shape_model.json instead of LANDMARKS.")
    template_landmarks: Any = _template_part("The same landmarks on the specimen that is to be warped.")
    template_image: Any = _template_part("Its image, warped into images/.")
    template_labels: Any = _template_part("Its label map, warped into labels/.")
    template_model: Any = _template_part("Its surface, warped into models/.")


@dataclass(frozen=True, kw_only=True)
class _DrawSettings:
    count: int = option(100, "How many shapes to simulate.", label="Shapes", at_least=1, metavar="N")
    draw_group: str | None = option(
        None,
        "Simulate this group alone; by default, all in the mix of the specimens.",
        label="Draw only group",
        section="Subjects",
        metavar="NAME",
    )
    draw_at: tuple[str, ...] = option(
        (),
        "Simulate at this value of a covariate, such as age=70; may be repeated. By default covariates vary "
        "as among the specimens.",
        section="Subjects",
        metavar="NAME=VALUE",
    )

    @property
    def whom(self) -> dict[str, Any]:
        """The keywords of `ShapeModel.sample`."""
        return {"group": self.draw_group, "covariates": named_values(self.draw_at)}


@dataclass(frozen=True, kw_only=True)
class _ModelSettings(SubjectSettings):
    method: Literal["mixture", "paper"] = option(
        "mixture",
        "mixture models size apart from shape, keeps all the variance and finds groups; paper is the one "
        "population of Koch, Marron and Chen.",
        section=_MODEL,
        formerly="paper",
    )
    components: int | None = option(
        None,
        "Let shapes vary along this many components alone. By default they have all the variance, and the "
        "power acts on enough for 98% of it, but at most one per three specimens, and at most 30.",
        section=_MODEL,
        metavar="K",
        at_least=1,
    )
    tolerance: float | None = option(
        None,
        "Keep the fewest components that rebuild the landmarks to this distance.",
        section=_MODEL,
        metavar="MM",
        above=0,
    )
    alpha: float | Literal["paper"] | None = option(
        None,
        "The radial power, from 0.1 to 1 (Gaussian), or 'paper' for the paper's fit. By default it is fitted "
        "and calibrated.",
        section=_MODEL,
        metavar="A",
        parse=_number_or_text,
    )
    align: Literal["rigid", "similarity", "none"] = option(
        "rigid", "rigid keeps size; similarity removes it.", section=_MODEL
    )
    match_covariance: bool = option(
        True,
        "Give simulated shapes the training covariance; without, it is the paper's model, which inflates it.",
        label="Match the specimens' covariance",
        section=_MODEL,
    )
    contrast: Literal["skewness", "kurtosis"] = option(
        "skewness", "The measure by which cases are singled out and the test is repeated.", section=_MODEL
    )
    null_samples: int = option(
        1000, "Gaussian samples behind each p-value; 99 or more.", section=_MODEL, metavar="B", at_least=99
    )


@dataclass(frozen=True, kw_only=True)
class SimulateSettings(LandmarkSettings, _ModelSettings, SeedSettings, _DrawSettings):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulateResult(Result[SimulateSettings]):
    """A saved model has no ``landmarks`` and no ``checks``. With a template, the shapes are ``drawn``."""

    model: sts.shapes.ShapeModel
    landmarks: sts.io.Landmarks | None
    checks: sts.shapes.ModelChecks | None
    template: sts.shapes.Template | None
    drawn: sts.shapes.DrawnShapes | None

    @property
    def simulated(self) -> FloatArray:
        """(count, k, 3) the simulated shapes in world space."""
        return self._drawn[0]

    @property
    def subjects(self) -> dict[str, Any]:
        """Columns of the named group and the covariates of each simulated shape."""
        return self._drawn[1]

    @cached_property
    def _drawn(self) -> tuple[FloatArray, dict[str, Any]]:
        if self.drawn is not None:
            return self.drawn.points, self.drawn.subjects
        settings = self.settings
        shapes, subjects = self.model.sample_with_subjects(settings.count, settings.seed, **settings.whom)
        return self.in_world(shapes), subjects

    def in_world(self, shapes: FloatArray) -> FloatArray:
        """Return shapes of the model in 3D: in the template's place, or, if they are flat, at z = 0."""
        import numpy as np

        placement = np.eye(4) if self.drawn is None else self.drawn.placement
        return shapes @ placement[:3, : shapes.shape[-1]].T + placement[:3, 3]

    def shape_at(self, scores: FloatArray) -> FloatArray:
        """Return the shape (k, 3) in world space that has these scores."""
        return self.in_world(self.model.inverse_transform(scores))

    def simulated_scores(self) -> FloatArray:
        return self._simulated_scores

    @cached_property
    def _simulated_scores(self) -> FloatArray:
        shapes = self.simulated if self.drawn is None else self.drawn.unplaced
        return self.model._scores(shapes[..., : self.model.mean_.shape[1]])

    def findings(self) -> list[str]:
        return sts.report.simulation_findings(self.model, self.checks)

    def caveats(self) -> list[str]:
        warped = [] if self.drawn is None else sts.report.synthesis_caveats(self.model, self.drawn, {})
        return [*sts.report.simulation_caveats(self.model, self.checks), *warped]

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_simulation(
            self.model,
            out,
            count=self.settings.count,
            seed=self.settings.seed,
            **self.settings.whom,
            checks=self.checks,
            template=self.template,
            progress=progress,
        )


class SimulateStudy(Study[SimulateInputs, SimulateSettings, SimulateResult]):
    """Model a population of landmark shapes, simulate new ones, and judge whether they pass for real.

    Name groups and covariates in a subject table to draw for a given group or age. With a template, its
    image, label map and surface are warped to every simulated shape.
    """

    name = "simulate"
    inputs_class, settings_class = SimulateInputs, SimulateSettings
    uses_cluster = True
    saving_share = 0.7

    def compute(
        self, inputs: SimulateInputs, settings: SimulateSettings, progress: Progress
    ) -> SimulateResult:
        _check_source(inputs, settings)
        fitting, checking, drawing = stages(progress, 1, 4, 2 * (inputs.template_landmarks is not None))
        if inputs.from_model is None:
            (given,) = read_occasions([inputs.landmarks or ()], settings, inputs.sliders)
            landmarks = prepared(given, settings)
            template = template_of(inputs, settings, landmarks.labels, given.labels)
            model = _fitted(landmarks, subject_table(inputs), settings, fitting)
            model._cases(**settings.whom)  # a wrong name is then said before the checks
            checks = sts.shapes.check_model(
                model,
                landmarks.points,
                ids=landmarks.ids,
                contrast=settings.contrast,
                n_null=settings.null_samples,
                random_state=settings.seed,
                progress=checking,
            )
            model = model._judged(checks.realism)
        else:
            landmarks, model, checks = None, sts.io.read_shape_model(inputs.from_model), None
            template = template_of(inputs, None, model.landmark_labels_)
            model._cases(**settings.whom)
            if settings.method == "paper" and model.method != "paper":
                raise _unchangeable("--method")
            settings = replace(settings, method="paper" if model.method == "paper" else "mixture")
        drawn = None
        if template is not None:
            drawn = sts.shapes.draw_shapes(
                model, template, settings.count, random_state=settings.seed, progress=drawing, **settings.whom
            )
        return SimulateResult(
            settings=settings, model=model, landmarks=landmarks, checks=checks, template=template, drawn=drawn
        )

    def objection(self, settings: SimulateSettings) -> str | None:
        if settings.components and settings.tolerance:
            return "Give a number of components or a tolerance, not both."
        if len(values := named_values(settings.draw_at)) < len(settings.draw_at) or "" in values:
            return "Give --draw-at as NAME=VALUE, such as age=70, and each covariate once."
        return None

    def unused(self, inputs: SimulateInputs, settings: SimulateSettings) -> Collection[str]:
        return () if inputs.from_model is None else [x for x in self.of_fitting if x != "method"]

    @property
    def of_fitting(self) -> list[str]:
        """The settings that a saved model has no use for."""
        return [*options_of(_ModelSettings), *options_of(LandmarkSettings)]

    def sample(self, settings: SimulateSettings) -> SimulateInputs:
        points = sts.samples.kidneys()
        ids = [f"kidney_{number:02d}" for number in range(1, len(points) + 1)]
        typical = sts.samples.kidney_template()
        return SimulateInputs(
            landmarks=sts.io.Landmarks(points, ids),
            template_landmarks=sts.io.Landmarks(typical.landmarks, ["template"]),
            template_image=sts.io.Volume(typical.image, typical.affine),
            template_labels=sts.io.Volume(typical.labels, typical.affine),
        )

    def write_sample(self, inputs: Any, folder: Path) -> None:
        sts.io.write_landmarks(folder / "synthetic_kidneys.csv", inputs.landmarks)
        sts.io.write_landmarks(folder / "template.mrk.json", inputs.template_landmarks)
        sts.io.write_volume(folder / "template_image.nrrd", inputs.template_image)
        sts.io.write_volume(folder / "template_labels.nrrd", inputs.template_labels)


def _check_source(inputs: SimulateInputs, settings: SimulateSettings) -> None:
    if (inputs.landmarks is None) == (inputs.from_model is None):
        raise InputError("Give either landmark files or --from-model with a saved model.")
    if inputs.from_model and inputs.subjects:
        raise InputError("A saved model has its groups and covariates already. Leave --subjects out.")
    for name, each in options_of(_ModelSettings).items() if inputs.from_model else ():
        if getattr(settings, name) not in (each.default, each.formerly):
            raise _unchangeable(each.flag)


def _unchangeable(flag: str) -> InputError:
    return InputError(
        f"{flag} cannot change a saved model. Leave it out, or give landmark files instead of --from-model."
    )


def _fitted(
    landmarks: sts.io.Landmarks,
    table: sts.io.SubjectTable | None,
    settings: SimulateSettings,
    progress: Progress,
) -> sts.shapes.ShapeModel:
    model = sts.shapes.ShapeModel(
        n_components=settings.components,
        tolerance=settings.tolerance,
        alpha=settings.alpha,
        align=settings.align,
        match_covariance=settings.match_covariance,
        method=settings.method,
    )
    groups, covariates = groups_and_covariates(table, settings, landmarks.ids)
    return model.fit(
        landmarks.points,
        groups=groups,
        covariates=covariates,
        ids=landmarks.ids,
        labels=landmarks.labels,
        triangles=landmarks.triangles,
        progress=progress,
    )
