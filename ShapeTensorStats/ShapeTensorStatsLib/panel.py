"""The base of the four panels: the frame around a module's form, and its life in the application."""

import html
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

import qt
import slicer
import vtk
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleWidget
from slicer.util import VTKObservationMixin

from . import libraries, scrolling
from .analysis import Analysis
from .background import Task
from .binding import Binding
from .forms import in_panel_words, load_form
from .frame import error_text, refresh_frame
from .logic import Job, ModuleLogic
from .nodes.sequences import stop_playing
from .option_rows import OptionRows
from .preselection import Preselection
from .preview import Preview
from .subjects import SubjectColumns

L = TypeVar("L", bound=ModuleLogic[Any])

_LAST = -100.0  # an observer's priority: after the node selectors have caught up with the scene
_ERROR_COLOUR = "#d9480f"  # legible in the light and the dark style


class Panel(ScriptedLoadableModuleWidget, VTKObservationMixin, Generic[L]):
    """Shows ``Resources/UI/<module>.ui`` between Load sample and Apply.

    The form's widget named ``results`` is moved below the findings, and shown once there is a result.
    One named ``page_<analysis>`` or ``results_<analysis>`` is shown only while that analysis is chosen.
    ``ui`` holds the form's widgets by name, and ``frame`` those that all panels have.

    ``main_inputs`` names the settings that take the user's data, for `Preselection`.
    """

    logic_class: type[L]
    main_inputs: tuple[str | tuple[str, str], ...] = ()

    def connect_form(self) -> None:
        """Connect the widgets that are not settings. Called once."""

    def refresh_form(self, settings: Any) -> None:
        """Update the widgets that are not settings, from the settings and the output nodes.

        Called after every change, so it must be quick, and must not ask for ``logic.result()``.
        Ranges and items set here are in place before the settings are shown, and cause no edits.
        """

    def setup(self) -> None:
        super().setup()
        self.logic = self.logic_class()
        self._task: Task | None = None
        self._previews: list[Preview] = []
        self._entered = self._paused = False
        self._refresh_timer = qt.QTimer()
        self._refresh_timer.setSingleShot(True)
        self._refresh_timer.connect("timeout()", self.refresh)
        self.frame = load_form("Panel", self.layout)
        self.ui = load_form(self.moduleName, self.frame.form_area.layout())
        self.frame.results_area.layout().addWidget(self.ui.results)
        self._rows = OptionRows(self.ui, self.logic.analyses)
        self._columns = None
        if hasattr(self.ui, "subject_columns"):
            self._columns = SubjectColumns(self.ui, self.logic.analyses, self.preview())
        self._binding = Binding(self.ui, self.logic.settings_class, self.edit)
        self._preselection = Preselection(self.ui, self.frame.form_area, self.main_inputs)
        self.frame.load_sample.connect("clicked()", self.load_sample)
        self.frame.apply.connect("clicked()", self.apply)
        self.frame.cancel.connect("clicked()", self.cancel)
        self.frame.save_report.connect("clicked()", self.save_report)
        self.on_click(self.frame.show_result, self.show_result)
        self.connect_form()
        self.say("")
        scene = slicer.mrmlScene
        self.addObserver(scene, scene.StartCloseEvent, self._scene_goes)
        self.addObserver(scene, scene.StartImportEvent, self._scene_goes)
        self.addObserver(scene, scene.EndBatchProcessEvent, self._scene_settled, priority=_LAST)
        self.addObserver(scene, scene.StartBatchProcessEvent, self._scene_unsettled, priority=-_LAST)
        self.addObserver(scene, scene.NodeRemovedEvent, self._refresh_soon)
        self.addObserver(scene, scene.NodeAddedEvent, self._refresh_soon)
        if self.parent.isEntered:  # Reload makes a new panel in the open module, and does not enter it
            self.enter()

    def enter(self) -> None:
        self._entered = True
        self._forget_previews()  # another module may have changed the input
        self.refresh()

    def exit(self) -> None:
        self._entered = False

    def cleanup(self) -> None:
        self._entered = False
        self._stop()
        self._forget_previews()
        self.removeObservers()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def refresh(self) -> None:
        """Make every widget agree with the scene."""
        if not self._listening():
            return
        self._refresh_timer.stop()
        store = self.logic.getParameterNode()
        if not self.hasObserver(store, vtk.vtkCommand.ModifiedEvent, self._refresh_soon):
            self.addObserver(store, vtk.vtkCommand.ModifiedEvent, self._refresh_soon)
        self._paused = True
        try:
            self._show_settings()
            if not self.busy and self._follow_inputs():
                self._show_settings()
        except Exception as error:
            self.frame.apply.enabled = self.frame.save_report.enabled = False
            self.say(error_text(error, self.moduleName), error=True)
        finally:
            self._paused = False

    def edit(self, changes: Mapping[str, Any]) -> None:
        """Take the user's change of some settings, and redraw what depends on them."""

        def redraw(analysis: Analysis[Any, Any]) -> None:
            self.logic.redraw(analysis)
            analysis.follow(changes, self.logic.shown_settings(analysis), self.logic.outputs(analysis))

        if not self._listening():
            return
        with self.reporting_errors():
            settings = self.logic.settings
            changes = {name: value for name, value in changes.items() if value != getattr(settings, name)}
            self.logic.change(changes)
            if changes and _ERROR_COLOUR not in self.frame.message.text:  # an error guides the next edits too
                self.say("")
            for analysis in self.logic.analyses:
                if set(changes) & set(analysis.views) and self.logic.last_run(analysis):
                    self.with_result(redraw, analysis)
        self.refresh()

    def load_sample(self) -> None:
        self.say("")
        with self.reporting_errors(retry=self.load_sample), slicer.util.WaitCursor():
            self.logic.load_sample()
            self.say(_("A synthetic sample is loaded and chosen. Press Apply."))
        self.refresh()

    def apply(self) -> None:
        self.frame.apply.setFocus()  # commits a number that is being typed; on macOS the click does not
        analysis = self.logic.chosen_analysis()

        def lay_out() -> None:
            self._preselection.analysed()
            if self._entered:  # someone who has moved on to another module keeps their views
                self.show_result(analysis)

        for preview in self._previews:
            if preview.problem:  # the user may have mended a file or a node since
                preview.forget()
        self.start(lambda: self.logic.run_job(analysis), then=lay_out)

    def show_result(self, analysis: Analysis[Any, Any] | None = None) -> None:
        self.logic.lay_out(analysis)
        self.soon(self._reveal_result)

    def cancel(self) -> None:
        self._stop()
        self.say(_("Cancelled. Any earlier result is untouched."))
        self.refresh()

    def save_report(self) -> None:
        folder = self.ask_folder(_("Choose a folder for the report"))
        if folder is None:
            return

        def saved() -> None:
            report = folder.resolve() / "report.html"
            link = f'<a href="{html.escape(report.as_uri())}">{html.escape(str(report))}</a>'
            self._show_message(_("Saved: {report}").format(report=link))

        self.with_result(
            lambda analysis: self.start(lambda: self.logic.report_job(analysis, folder), then=saved)
        )

    def on_click(self, button: Any, action: Callable[[], object]) -> None:
        """Make a button call ``action``, unless other work is under way. Errors show in the panel."""

        def clicked() -> None:
            if self.busy:
                return
            self.say("")
            with self.reporting_errors(retry=clicked):
                action()
            self.refresh()

        button.connect("clicked()", clicked)

    def soon(self, action: Callable[[], object]) -> None:
        """Call ``action`` once the present event is over: an observer must not change what it observes."""
        qt.QTimer.singleShot(0, lambda: action())

    def preview(self) -> Preview:
        """Return a new preview, for `connect_form` to keep and `refresh_form` to follow and show."""
        self._previews.append(Preview(self.refresh))
        return self._previews[-1]

    def ask_folder(self, caption: str) -> Path | None:
        folder = qt.QFileDialog.getExistingDirectory(self.parent, caption)
        return Path(folder) if folder else None

    def ask_new_file(self, caption: str, suggestion: str, name_filter: str) -> Path | None:
        """Ask where to save. A name without one of the filter's extensions gets that of ``suggestion``."""
        file = qt.QFileDialog.getSaveFileName(self.parent, caption, suggestion, name_filter)
        if not file or file.lower().endswith(tuple(re.findall(r"\*(\.[\w.]+)", name_filter))):
            return Path(file) if file else None
        path = Path(file + "".join(Path(suggestion).suffixes))
        question = _("{name} exists. Replace it?").format(name=path.name)
        return path if not path.exists() or slicer.util.confirmOkCancelDisplay(question) else None

    def start(self, make_job: Callable[[], Job], *, then: Callable[[], object] = lambda: None) -> None:
        """Run a job in the background, with progress and Cancel, and call ``then`` if it succeeds."""

        def retry() -> None:
            self.start(make_job, then=then)

        def ended(value: Any, error: Exception | None) -> None:
            self._task = None
            with self.reporting_errors(retry):
                if error is not None:
                    raise error
                job.finish(value)
                then()
            self.refresh()

        if self.busy:
            return
        self.say("")
        with self.reporting_errors(retry):
            stop_playing()
            job = make_job()
            self._show_progress(0.0)
            self._task = Task(job.work, ended, self._show_progress)
        self.refresh()

    def with_result(
        self, action: Callable[[Analysis[Any, Any]], object], analysis: Analysis[Any, Any] | None = None
    ) -> None:
        """Call ``action(analysis)`` once its result is in memory: at once, unless the scene was reopened."""
        chosen = analysis or self.logic.chosen_analysis()
        if self.logic.holds_result(chosen):
            with self.reporting_errors():
                action(chosen)
        else:
            self.start(lambda: self.logic.recall_job(chosen), then=lambda: action(chosen))

    def say(self, text: str, *, error: bool = False) -> None:
        """Show a line of plain text under Apply."""
        escaped = html.escape(in_panel_words(text, self.ui)).replace("\n", "<br>")
        self._show_message(f'<b style="color: {_ERROR_COLOUR}">{escaped}</b>' if error else escaped)

    @contextmanager
    def reporting_errors(self, retry: Callable[[], object] | None = None) -> Iterator[None]:
        """Show an error of the block in the panel. If a library was lacking, install it and ``retry``."""
        try:
            try:
                yield
            except Exception as error:
                if retry is None or not libraries.install_missed(error):
                    raise
                retry()
        except Exception as error:
            self.say(error_text(error, self.moduleName), error=True)

    def _show_settings(self) -> None:
        settings = self.logic.settings
        self._rows.show(self.logic.chosen_analysis())
        if self._columns is not None:
            self._columns.show(settings)
        self.refresh_form(settings)
        self._binding.show(settings)
        refresh_frame(self.frame, self.ui, self.logic, busy=self.busy)

    def _follow_inputs(self) -> bool:
        """Choose what was just loaded, and drop lost segments. Return whether anything changed."""
        if chosen := self._preselection.changes(self.logic.settings, self.logic.chosen_analysis().inputs):
            self.logic.change(chosen)
        if lost := self._binding.lost_segments(self.logic.settings):
            self.logic.change(lost)
        if any(chosen.values()):
            self.say(_("What you loaded is chosen as the input. Check it, and press Apply."))
        elif lost and not chosen:
            self.say(_("A chosen segment is no longer there. Check the choice of segments."))
        if chosen or lost:
            self.frame.input_box.collapsed = False
        return bool(chosen or lost)

    def _reveal_result(self) -> None:
        if scrolling.overflows(self.frame.input_box):
            self.frame.input_box.collapsed = True
        scrolling.reveal(self.frame.result_box, self.frame.apply)

    def _show_message(self, rich_text: str) -> None:
        self.frame.message.text = rich_text
        self.frame.message.visible = bool(rich_text)
        if rich_text:
            self.soon(lambda: scrolling.reveal(self.frame.apply, self.frame.message))

    def _show_progress(self, share: float) -> None:
        self.frame.progress.value = round(100 * share)

    def _listening(self) -> bool:
        return self._entered and not self._paused and not slicer.mrmlScene.IsBatchProcessing()

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task = None

    def _forget_previews(self) -> None:
        for preview in self._previews:
            preview.forget()

    def _refresh_soon(self, caller: Any, event: str) -> None:
        self._refresh_timer.start(0)

    def _scene_goes(self, caller: Any, event: str) -> None:
        self._stop()
        self.logic.forget_results()
        self._preselection.forget()
        self.frame.input_box.collapsed = False
        self.say("")

    def _scene_unsettled(self, caller: Any, event: str) -> None:
        self._paused = True

    def _scene_settled(self, caller: Any, event: str) -> None:
        self._paused = False
        self.refresh()
