"""The module without its panel."""

import os
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._types import PathLike
from shape_tensor_stats._volume import Volume

from .. import views
from ..analysis import Analysis
from ..logic import ModuleLogic
from ..nodes.lines import MODEL
from ..nodes.points import write_hidden_lists
from ..nodes.surfaces import write_surface
from ..nodes.tables import BLANK, read_rows
from ..nodes.volumes import LABEL_VOLUME, SCALAR_VOLUME, write_volume
from ..outputs import Outputs
from .analysis import Simulate
from .correspondence import Correspond
from .settings import Settings
from .shapes import COLOURS

SIMULATE, CORRESPOND = Simulate(), Correspond()
_SEGMENTED_KIDNEYS, _SAMPLE_POINTS = 8, 40


class LandmarkShapeSimulationLogic(ModuleLogic[Settings]):
    """Fits a model to landmark shapes and simulates new ones; places landmarks on segmentations."""

    settings_class = Settings
    analyses = (SIMULATE, CORRESPOND)

    def chosen_analysis(self) -> Analysis[Settings, Any]:
        return SIMULATE if self.settings.task == "simulate" else CORRESPOND

    def simulate(
        self, landmarks: Sequence[Any] | PathLike = (), *, progress: Progress = None, **options: Any
    ) -> dict[str, Any]:
        """Fit a model to point lists or to a path, and return the output nodes by role.

        ``options`` are those of the ``simulate`` command, with nodes for the parts of the template.
        """
        source: dict[str, Any] = {"specimens": landmarks}
        if "from_model" in options:
            source = {"source": "model"}
        elif isinstance(landmarks, str | os.PathLike):
            source = {"source": "files", "path": landmarks}
        if options.get("alpha") == "paper":
            options |= {"alpha": None, "alpha_fit": "paper"}
        self.change({"task": "simulate"})
        return self.run_on(SIMULATE, source | options, progress=progress)

    def correspond(
        self, segmentations: Sequence[Any] | PathLike, *, progress: Progress = None, **options: Any
    ) -> dict[str, Any]:
        """Place landmarks on segmentations, label maps or models, as nodes or a folder. Return the outputs.

        ``options`` are ``template``, ``points``, ``boundary_tolerance``, ``label`` and ``pose_points``.
        """
        source: dict[str, Any] = {"segmentations": segmentations}
        if isinstance(segmentations, str | os.PathLike):
            source = {"segmentation_source": "files", "segmentation_path": segmentations}
        self.change({"task": "correspond"})
        return self.run_on(CORRESPOND, source | options, progress=progress)

    def use_landmarks(self) -> list[str]:
        """Choose the placed landmarks and their template for a model. Return the ids left out as in doubt."""
        outputs = self.outputs(CORRESPOND)
        subjects = read_rows(outputs.get("quality"))
        sound = [outputs.get(f"subject_{n}") for n, row in enumerate(subjects) if row["doubt"] == BLANK]
        if not subjects or None in sound:
            raise sts.InputError(_("The landmarks are not all in the scene. Place them with Apply first."))
        self.change(
            {
                "task": "simulate",
                "source": "scene",
                "specimens": sound,
                "template_landmarks": outputs.get("template_0"),
                "template_labels": outputs.get("template_labels"),
                "template_image": None,
                "template_model": outputs.get("template_model"),
            }
        )
        return [row["id"] for row in subjects if row["doubt"] != BLANK]

    def save_model(self, path: PathLike) -> None:
        """Write the fitted model, as `io.write_shape_model` does."""
        sts.io.write_shape_model(path, self.result(SIMULATE).model)

    def make_sample(self, nodes: Outputs) -> Settings:
        return _segmented_kidneys(nodes) if self.settings.task == "correspond" else _kidneys(nodes)


def _kidneys(nodes: Outputs) -> Settings:
    kidneys, typical = sts.samples.kidneys(), sts.samples.kidney_template()
    names = [f"kidney_{number:02d}" for number in range(1, len(kidneys) + 1)]
    (landmarks,) = write_hidden_lists(
        nodes, "template", typical.landmarks[None], [_("Template kidney: landmarks")]
    )
    image = nodes.node("image", SCALAR_VOLUME, _("Template kidney: image"))
    labels = nodes.node("labels", LABEL_VOLUME, _("Template kidney: labels"))
    model = nodes.node("model", MODEL, _("Template kidney: surface"))
    write_volume(image, Volume(typical.image, typical.affine))
    write_volume(labels, Volume(typical.labels, typical.affine))
    write_surface(model, sts.shapes.Surface(typical.vertices, typical.triangles), COLOURS["model"])
    views.show_volumes(image)
    return Settings(
        specimens=tuple(write_hidden_lists(nodes, "kidney", kidneys, names)),
        template_landmarks=landmarks,
        template_image=image,
        template_labels=labels,
        template_model=model,
    )


def _segmented_kidneys(nodes: Outputs) -> Settings:
    volumes = []
    for number, labels in enumerate(sts.samples.kidney_segmentations(_SEGMENTED_KIDNEYS), start=1):
        volumes.append(nodes.node(f"segmented_{number}", LABEL_VOLUME, f"segmented_kidney_{number}"))
        write_volume(volumes[-1], labels)
    return Settings(task="correspond", segmentations=tuple(volumes), points=_SAMPLE_POINTS)
