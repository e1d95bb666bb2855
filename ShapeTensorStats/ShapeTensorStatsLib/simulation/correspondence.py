"""From segmentations to a point list for each subject."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress

from .. import views
from ..analysis import Analysis
from ..nodes.label_maps import read_label_maps
from ..nodes.points import POINT_LIST, read_points, style_points, write_hidden_lists, write_points
from ..nodes.provenance import distinct_names
from ..nodes.segments import SEGMENTATION, write_segments
from ..nodes.style import restyle
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import LABEL_VOLUME, write_volume
from ..outputs import Outputs
from .settings import Settings
from .shapes import COLOURS

if TYPE_CHECKING:
    from shape_tensor_stats.shapes import Correspondence


class Correspond(Analysis[Settings, "Correspondence"]):
    name = "correspond"
    inputs = (
        *("segmentation_source", "segmentations", "segmentation_path"),
        *("label", "template", "points", "boundary_tolerance"),
    )
    views = ("subject",)

    def lacks(self, settings: Settings) -> str | None:
        if settings.segmentation_source == "scene" and not settings.segmentations:
            return _("Tick a segmentation or label map for each subject, or press Load sample.")
        if settings.segmentation_source == "files" and settings.segmentation_path is None:
            return _("Choose the folder of the segmentations.")
        if settings.points and settings.boundary_tolerance:
            return _("Give a number of points or a tolerance, not both.")
        return None

    def prepare(self, settings: Settings) -> Callable[[Progress], "Correspondence"]:
        wanted = [word.strip() for word in settings.label.split(";") if word.strip()]
        nodes = list(settings.segmentations) if settings.segmentation_source == "scene" else []
        ids = distinct_names(node.GetName() for node in nodes)
        given = [*nodes, *filter(None, [settings.template])]
        label_maps = read_label_maps(given, wanted) if given else []

        def work(progress: Progress) -> "Correspondence":
            return sts.shapes.correspond(
                label_maps[: len(ids)]
                or sts.io.read_segmentations(str(settings.segmentation_path), labels=wanted),
                ids=ids or None,
                template=label_maps[-1] if label_maps[len(ids) :] else None,
                n_points=settings.points,
                tolerance=settings.boundary_tolerance,
                progress=progress,
            )

        return work

    def first_view(self, result: "Correspondence") -> dict[str, Any]:
        """Begin with the subject that most needs a look."""
        return {"subject": int((result.dice - result.flagged).argmin())}

    def store(self, result: "Correspondence", settings: Settings, outputs: Outputs) -> None:
        names = [_("{subject} landmarks").format(subject=name) for name in result.ids]
        write_hidden_lists(outputs, "subject", result.points, names)
        write_hidden_lists(outputs, "template", result.template.landmarks[None], [_("Template landmarks")])
        if result.template.labels is not None:
            write_volume(
                outputs.node("template_labels", LABEL_VOLUME, _("Template labels")), result.template.labels
            )
        columns: dict[str, ArrayLike] = {
            "id": result.ids,
            "dice": result.dice,
            "distance": result.distances,
            "volume": result.volumes,
            "doubt": result.problems,
        }
        write_table(outputs.node("quality", TABLE, _("Quality of the landmarks")), columns)

    def show(self, result: "Correspondence", settings: Settings, outputs: Outputs) -> None:
        """Write the chosen subject's points on its surface, as it was registered."""
        if settings.subject not in range(len(result.ids)):
            raise sts.InputError(_("subject counts from 0 to {last}.").format(last=len(result.ids) - 1))
        name, structure = result.ids[settings.subject], result._subjects[settings.subject].ranks()
        points = outputs.node("shown", POINT_LIST, _("{subject}: landmarks shown").format(subject=name))
        write_points(points, result.points[settings.subject])
        style_points(points, COLOURS["shape"])
        surface = outputs.node("surface", SEGMENTATION, _("{subject}: surface shown").format(subject=name))
        write_segments(surface, {name: structure.data > 0}, structure.affine)
        surface.CreateClosedSurfaceRepresentation()
        restyle(surface.GetDisplayNode(), Opacity3D=0.6, Visibility2DFill=False)  # points may lie inside
        labels = outputs.node("shown_labels", LABEL_VOLUME, _("{subject}: labels shown").format(subject=name))
        write_volume(labels, structure)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_visible([node for node in settings.segmentations if node.IsA(SEGMENTATION)], False)
        views.set_layout(views.SLICES_AND_3D)
        self.follow(self.views, settings, outputs)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        points = read_points(outputs["shown"])[0]
        views.show_volumes(_scan(settings) or outputs.get("shown_labels"))
        views.frame_slices(points)
        views.look_at(points)

    def findings(self, result: "Correspondence") -> list[str]:
        return sts.report.correspondence_findings(result)

    def caveats(self, result: "Correspondence") -> list[str]:
        return sts.report.correspondence_caveats(result)

    def numbers(self, result: "Correspondence") -> Iterable[ArrayLike]:
        return result.points, result.volumes

    def save(self, result: "Correspondence", settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_correspondence(result, folder, progress=progress)

    def unused(self, settings: Settings) -> Collection[str]:
        return ["segmentation_path" if settings.segmentation_source == "scene" else "segmentations"]


def _scan(settings: Settings) -> Any:
    """Return the volume on which the chosen subject was segmented, if the scene has it."""
    nodes = settings.segmentations if settings.segmentation_source == "scene" else ()
    node = nodes[settings.subject] if settings.subject < len(nodes) else None
    if node is None or not node.IsA(SEGMENTATION):
        return None
    return node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())
