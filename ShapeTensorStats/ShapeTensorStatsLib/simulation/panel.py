"""The panel: a slider for each component, the browser of simulated shapes, and the table of subjects."""

from typing import Any

import ctk
import qt
import vtk
from slicer.i18n import tr as _

from ..forms import TextTable, colour_key
from ..nodes.tables import read_rows
from ..panel import Panel
from .logic import CORRESPOND, SIMULATE, LandmarkShapeSimulationLogic
from .settings import Settings
from .shapes import COLOURS, MOST_BROWSED
from .subjects import SubjectControls, described

_FIRST_SLIDERS = 4
_REACH = 4.0  # standard deviations


class LandmarkShapeSimulationWidget(Panel[LandmarkShapeSimulationLogic]):
    logic_class = LandmarkShapeSimulationLogic
    main_inputs = ("specimens", "path", "segmentations")

    def connect_form(self) -> None:
        self._sliders: list[tuple[Any, Any]] = []
        self._browser: Any = None
        self._subjects = TextTable(self.ui.segmented)
        self.ui.segmented.connect("itemSelectionChanged()", self._choose_subject)
        self.ui.key.text = colour_key({_("mean shape"): COLOURS["mean"], _("shown shape"): COLOURS["shape"]})
        self._whom = SubjectControls(self.ui, self.edit)
        self.on_click(self.ui.whole_population, lambda: self.edit({"shown_group": None, "shown_at": ()}))
        self.on_click(self.ui.reset, lambda: self.edit({"deviations": ()}))
        self.on_click(self.ui.save_model, lambda: self.with_result(self._save_model))
        self.on_click(self.ui.use_landmarks, self._use_landmarks)

    def refresh_form(self, settings: Settings) -> None:
        self.ui.template_box.visible = self.ui.part_Subjects.visible = simulating = (
            settings.task == "simulate"
        )
        self.ui.model_box.visible = self.ui.options_box.visible = simulating and settings.source != "model"
        self.ui.alpha_fit.enabled = settings.alpha is None
        outputs = self.logic.outputs(SIMULATE)
        self._show_sliders(read_rows(outputs.get("components")), settings.deviations)
        self.ui.key.visible = outputs.get("deformed") is None
        self._whom.show(outputs, settings)
        self._follow_browser(outputs.get("simulated_browser"))
        count = self.logic.shown_settings(SIMULATE).count
        self.ui.browsed.text = _(
            "Shape {number} of {count}{whom}. Save report writes them all as files."
        ).format(number=settings.case + 1, count=count, whom=described(outputs, settings.case)) + (
            " " + _("The scene holds the first {most}.").format(most=MOST_BROWSED)
        ) * (count > MOST_BROWSED)
        subjects = read_rows(self.logic.outputs(CORRESPOND).get("quality"))
        self._subjects.show([(row["id"], f"{row['dice']:.3f}", row["doubt"]) for row in subjects])
        if settings.subject < len(subjects) and self.ui.segmented.currentRow() != settings.subject:
            self.ui.segmented.setCurrentCell(settings.subject, 0)

    def _show_sliders(self, components: list[dict[str, Any]], deviations: tuple[float, ...]) -> None:
        while len(self._sliders) < len(components):
            self._add_slider()
        for n, (label, slider) in enumerate(self._sliders):
            label.visible = slider.visible = n < len(components)
            if n < len(components):
                label.text = f"{n + 1} ({components[n]['share']:.0%}):"
            slider.value = round(float(deviations[n]), 1) if n < len(deviations) else 0.0
        self.ui.more_sliders.visible = len(components) > _FIRST_SLIDERS

    def _add_slider(self) -> None:
        n, label, slider = len(self._sliders), qt.QLabel(), ctk.ctkSliderWidget()
        slider.decimals, slider.singleStep, slider.pageStep = 1, 0.1, 1.0
        slider.minimum, slider.maximum, slider.suffix = -_REACH, _REACH, _(" SD")
        slider.toolTip = _("Moves the mean shape along this component, in standard deviations.")
        slider.connect("valueChanged(double)", lambda value: self._slide(n, value))
        (self.ui.first_sliders if n < _FIRST_SLIDERS else self.ui.more_sliders).layout().addRow(label, slider)
        self._sliders.append((label, slider))

    def _slide(self, component: int, value: float) -> None:
        deviations = list(self.logic.settings.deviations)
        deviations += [0.0] * (component + 1 - len(deviations))
        deviations[component] = round(value, 1)
        self.edit({"deviations": tuple(deviations)})

    def _follow_browser(self, browser: Any) -> None:
        if browser is not self._browser:
            self.removeObservers(self._browsed)
            self._browser = browser
            self.ui.seek.setMRMLSequenceBrowserNode(browser)
            self.ui.play.setMRMLSequenceBrowserNode(browser)
            if browser is not None:
                self.addObserver(browser, vtk.vtkCommand.ModifiedEvent, self._browsed)

    def _browsed(self, browser: Any, event: str) -> None:
        """Slicer's own toolbar may have moved the browser, so the template follows after this event."""
        self.soon(self._show_browsed)

    def _show_browsed(self) -> None:
        case = self._browser.GetSelectedItemNumber() if self._browser and self._browser.GetScene() else -1
        if case >= 0 and case != self.logic.settings.case:
            self.edit({"view": "simulated", "case": case})

    def _choose_subject(self) -> None:
        if self.ui.segmented.currentRow() >= 0:
            self.edit({"subject": self.ui.segmented.currentRow()})

    def _save_model(self, analysis: object) -> None:
        if path := self.ask_new_file(_("Save the model"), "shape_model.json", "JSON (*.json)"):
            self.logic.save_model(path)
            self.say(_("Saved: {path}").format(path=path))

    def _use_landmarks(self) -> None:
        doubtful = self.logic.use_landmarks()
        left_out = [_("Left out as in doubt: {ids}.").format(ids=", ".join(doubtful))] if doubtful else []
        self.say(" ".join([_("The landmarks and their template are chosen. Press Apply."), *left_out]))
