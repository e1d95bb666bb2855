"""From segmentations or models to a point list for each subject."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats.studies import CorrespondResult

from .. import views
from ..analysis import Analysis
from ..landmarks import landmark_source, without_spare_models
from ..nodes.label_maps import read_label_maps
from ..nodes.lines import MODEL
from ..nodes.points import POINT_LIST, read_points, style_points, write_hidden_lists, write_points
from ..nodes.provenance import distinct_names
from ..nodes.segments import SEGMENTATION, write_segments
from ..nodes.style import restyle, show_if
from ..nodes.surfaces import read_surface, write_surface
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import LABEL_VOLUME, write_volume
from ..outputs import Outputs
from .settings import Settings
from .shapes import COLOURS

if TYPE_CHECKING:
    from shape_tensor_stats.shapes import Correspondence


class Correspond(Analysis[Settings, CorrespondResult]):
    name = "correspond"
    study = studies.CORRESPOND
    sources = ("segmentation_source", "segmentations", "segmentation_path", "template", "pose_points")
    renamed = MappingProxyType({"tolerance": "boundary_tolerance"})
    views = ("subject",)

    def lacks(self, settings: Settings) -> str | None:
        if settings.segmentation_source == "scene" and not settings.segmentations:
            return _("Tick a segmentation, label map or model for each subject, or press Load sample.")
        if settings.segmentation_source == "files" and settings.segmentation_path is None:
            return _("Choose the folder of the segmentations or models.")
        return None

    def options(self, settings: Settings) -> studies.CorrespondSettings:
        wanted = tuple(word.strip() for word in settings.label.split(";") if word.strip())
        return replace(super().options(settings), label=wanted)

    def read(self, settings: Settings) -> studies.CorrespondInputs:
        nodes = (
            without_spare_models(settings.segmentations) if settings.segmentation_source == "scene" else []
        )
        given = [*nodes, *filter(None, [settings.template])]
        volumes = [node for node in given if not node.IsA(MODEL)]
        label_maps = iter(read_label_maps(volumes, self.options(settings).label) if volumes else ())
        subjects = [read_surface(node) if node.IsA(MODEL) else next(label_maps) for node in given]
        ids = distinct_names(node.GetName() for node in nodes)
        return studies.CorrespondInputs(
            segmentations=dict(zip(ids, subjects, strict=False)) or settings.segmentation_path or (),
            template=settings.template and subjects[-1],
            pose_points=landmark_source(settings.pose_points) if settings.pose_points else None,
        )

    def for_console(self, result: CorrespondResult) -> "Correspondence":
        return result.correspondence

    def first_view(self, result: CorrespondResult) -> dict[str, Any]:
        """Begin with the subject that most needs a look."""
        found = result.correspondence
        return {"subject": int((found.dice - found.flagged).argmin())}

    def store(self, result: CorrespondResult, settings: Settings, outputs: Outputs) -> None:
        found = result.correspondence
        names = [_("{subject} landmarks").format(subject=name) for name in found.ids]
        write_hidden_lists(outputs, "subject", found.points, names)
        write_hidden_lists(outputs, "template", found.template.landmarks[None], [_("Template landmarks")])
        if found.template.labels is not None:
            write_volume(
                outputs.node("template_labels", LABEL_VOLUME, _("Template labels")), found.template.labels
            )
        if found.template.model is not None:
            model = outputs.node("template_model", MODEL, _("Template surface"))
            write_surface(model, found.template.model, COLOURS["model"])
            show_if(model, False)
        columns: dict[str, ArrayLike] = {
            "id": found.ids,
            "dice": found.dice,
            "distance": found.distances,
            "volume": found.volumes,
            "doubt": found.problems,
        }
        write_table(outputs.node("quality", TABLE, _("Quality of the landmarks")), columns)

    def show(self, result: CorrespondResult, settings: Settings, outputs: Outputs) -> None:
        """Write the chosen subject's points on its surface, as it was registered."""
        found = result.correspondence
        if settings.subject not in range(len(found.ids)):
            raise sts.InputError(_("subject counts from 0 to {last}.").format(last=len(found.ids) - 1))
        name, structure = found.ids[settings.subject], found._subjects[settings.subject].ranks()
        points = outputs.node("shown", POINT_LIST, _("{subject}: landmarks shown").format(subject=name))
        write_points(points, found.points[settings.subject])
        style_points(points, COLOURS["shape"])
        surface = outputs.node("surface", SEGMENTATION, _("{subject}: surface shown").format(subject=name))
        write_segments(surface, {name: structure.data > 0}, structure.affine)
        surface.CreateClosedSurfaceRepresentation()
        restyle(surface.GetDisplayNode(), Opacity3D=0.6, Visibility2DFill=False)  # points may lie inside
        labels = outputs.node("shown_labels", LABEL_VOLUME, _("{subject}: labels shown").format(subject=name))
        write_volume(labels, structure)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_visible([node for node in settings.segmentations if not node.IsA(LABEL_VOLUME)], False)
        views.set_layout(views.SLICES_AND_3D)
        self.follow(self.views, settings, outputs)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        points = read_points(outputs["shown"])[0]
        views.show_volumes(_scan(settings) or outputs.get("shown_labels"))
        views.frame_slices(points)
        views.look_at(points)

    def numbers(self, result: CorrespondResult) -> Iterable[ArrayLike]:
        return result.correspondence.points, result.correspondence.volumes


def _scan(settings: Settings) -> Any:
    """Return the volume on which the chosen subject was segmented, if the scene has it."""
    nodes = settings.segmentations if settings.segmentation_source == "scene" else ()
    nodes = tuple(node for node in nodes if not node.IsA(MODEL))
    node = nodes[settings.subject] if settings.subject < len(nodes) else None
    if node is None or not node.IsA(SEGMENTATION):
        return None
    return node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())
