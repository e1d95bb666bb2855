"""The panel: the fields of the chosen task, and the loading of tensor files."""

from collections.abc import Sequence

import qt
from slicer.i18n import tr as _

from shape_tensor_stats.studies import choices

from ..forms import TextTable, colour_key
from ..nodes.provenance import kept_warnings
from ..nodes.tables import read_rows
from ..panel import Panel
from ..settings import field_types
from .logic import TensorPowerMetricsLogic
from .settings import Settings

_SHARED_FIELDS = ("images", "image", "alpha")


class TensorPowerMetricsWidget(Panel[TensorPowerMetricsLogic]):
    logic_class = TensorPowerMetricsLogic
    main_inputs = ("images", "image")

    def connect_form(self) -> None:
        self._estimates, self._clusters = TextTable(self.ui.estimates), TextTable(self.ui.clusters)
        self._task_shown = ""
        self.ui.clusters.connect("itemSelectionChanged()", self._choose_cluster)
        self.ui.direction_key.text = colour_key(
            {_("left–right"): "#E00000", _("front–back"): "#00A000", _("up–down"): "#2040FF"}
        )
        self.on_click(self.ui.load_files, self._choose_files)

    def refresh_form(self, settings: Settings) -> None:
        chosen = self.logic.chosen_analysis()
        for name in _SHARED_FIELDS:
            for widget in filter(
                None, (getattr(self.ui, name + part, None) for part in ("", "_label", "_pattern"))
            ):
                widget.visible = name in chosen.inputs
        self.ui.part_Subjects.visible = "subjects" in chosen.sources
        if chosen.name != self._task_shown:
            self._task_shown, self.ui.subjects_box.collapsed = chosen.name, chosen.name != "compare"
        self._show_clusters(settings)
        self.ui.to.visible = self.ui.to_label.visible = chosen.name not in ("track", "path")
        self.ui.direction_key.visible = chosen.name not in ("select", "distance", "path", "compare") and (
            chosen.name != "maps" or settings.layer == "colour"
        )
        self._estimates.show(
            [
                (row["region"], f"{row['alpha']:.3f}", f"{row['lower']:.3f} – {row['upper']:.3f}")
                for row in read_rows(self.logic.outputs().get("estimates"))
            ]
        )

    def _show_clusters(self, settings: Settings) -> None:
        rows, captions = read_rows(self.logic.outputs().get("clusters")), self.ui.test
        tests = {name: captions.itemText(n) for n, name in enumerate(choices(field_types(Settings)["test"]))}
        self._clusters.show(
            [
                (tests[row["test"]], f"{row['voxels']:.0f}", f"{row['p_corrected']:.2g}", row["difference"])
                for row in rows
            ]
        )
        if 0 < settings.cluster <= len(rows) and self.ui.clusters.currentRow() != settings.cluster - 1:
            self.ui.clusters.setCurrentCell(settings.cluster - 1, 0)

    def _choose_cluster(self) -> None:
        rows, row = read_rows(self.logic.outputs().get("clusters")), self.ui.clusters.currentRow()
        if 0 <= row < len(rows):
            self.edit({"cluster": row + 1, "test": rows[row]["test"]})

    def _choose_files(self) -> None:
        kinds = _("Tensor volumes") + " (*.nii *.nii.gz *.mif *.mif.gz *.nrrd *.nhdr)"
        if paths := qt.QFileDialog.getOpenFileNames(self.parent, _("Choose tensor files"), "", kinds):
            self._load(paths)

    def _load(self, paths: Sequence[str]) -> None:
        def loaded() -> None:
            assumed = [message for node in self.logic.settings.images for message in kept_warnings(node)]
            more = [_("The result's warnings will list the other {n}.").format(n=len(assumed) - 2)]
            done = _("Files loaded and chosen: {n}.").format(n=len(paths))
            self.say("\n".join([done, *assumed[:2], *(more if assumed[2:] else [])]))

        self.start(lambda: self.logic.load_job(paths, self.logic.settings.convention), then=loaded)
