"""The base of the logic classes: runs analyses, and keeps what is needed to take one up again later."""

import logging
import os
import secrets
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleLogic

from shape_tensor_stats import DataWarning, InputError, Record
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._types import PathLike
from shape_tensor_stats.studies import Result

from . import libraries, runs
from .analysis import Analysis
from .background import Work
from .outputs import Outputs
from .runs import Run
from .settings import nodes_in, read_settings, write_settings
from .views import clear_for

S = TypeVar("S")

# The panel shows these and `ModuleLogic.run` logs them; a thread must not print to Slicer's console.
warnings.filterwarnings("ignore", category=DataWarning, module=__package__)


@dataclass(frozen=True)
class Outcome:
    """A fresh result, and the same as the scene will store it."""

    result: Result[Any]
    text: str


@dataclass(frozen=True)
class Job:
    """``work`` may run in any thread. ``finish`` is given its value, in the main thread."""

    work: Work
    finish: Callable[[Any], object] = lambda value: None


# By module and analysis, with the run's token. Shared, so the panel can go on from a run in the console.
_held: dict[tuple[str, str], tuple[str, Result[Any]]] = {}


class ModuleLogic(ScriptedLoadableModuleLogic, Generic[S]):
    """A subclass names its settings and analyses, makes its sample, and adds methods that take nodes.

    Wherever ``analysis`` may be left out, the one that the settings choose is meant.
    """

    settings_class: type[S]
    analyses: ClassVar[tuple[Analysis[Any, Any], ...]]

    def make_sample(self, nodes: Outputs) -> S:
        """Write the sample into ``nodes``, and return the settings that analyse them."""
        raise NotImplementedError

    def chosen_analysis(self) -> Analysis[S, Any]:
        """Return the analysis that Apply runs. A module with several chooses by one of its settings."""
        return self.analyses[0]

    @property
    def settings(self) -> S:
        return read_settings(self.settings_class, self.getParameterNode())

    @settings.setter
    def settings(self, settings: S) -> None:
        write_settings(settings, self.getParameterNode())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change some settings, given by name."""
        write_settings(self._with(changes), self.getParameterNode(), names=changes)

    def load_sample(self) -> None:
        """Add the synthetic sample to the scene, and choose it as the input."""
        with self.group("sample", _("sample")).replacing(synthetic=True) as nodes:
            self.settings = self.make_sample(nodes)

    def run(self, analysis: Analysis[S, Any] | None = None, *, progress: Progress = None) -> dict[str, Any]:
        """Run with the current settings and wait. Return the output nodes by role."""
        chosen = analysis or self.chosen_analysis()
        self._complete(lambda: self.run_job(chosen), progress)
        for message in self._result(chosen).origin.record.warnings:
            logging.warning(message)
        return dict(self.outputs(chosen))

    def run_on(
        self, analysis: Analysis[S, Any], inputs: Mapping[str, Any], *, progress: Progress = None
    ) -> dict[str, Any]:
        """Run as `run` does, with defaults for the inputs that are not given, whatever the panel holds."""
        defaults, given = self.settings_class(), dict(inputs)
        if isinstance(given.get("subjects"), str | os.PathLike):
            given["subjects_path"] = given.pop("subjects")
        self.change({name: getattr(defaults, name) for name in analysis.inputs} | given)
        return self.run(analysis, progress=progress)

    def show(self, **views: Any) -> dict[str, Any]:
        """Change what is shown of the result, as the panel's sliders do. Return the output nodes."""
        analysis, before = self.chosen_analysis(), self.settings
        if unknown := set(views) - set(analysis.views):
            text = _("{names} cannot be set here. The choices are {choices}.")
            raise InputError(text.format(names=", ".join(sorted(unknown)), choices=", ".join(analysis.views)))
        self.change(views)
        try:
            return self.redraw(analysis)
        except InputError:
            self.settings = before
            if self.holds_result(analysis):
                self.redraw(analysis)
            raise

    def lay_out(self, analysis: Analysis[S, Any] | None = None) -> None:
        """Arrange Slicer's views around the result, as Apply does."""
        chosen = analysis or self.chosen_analysis()
        settings, outputs = self.shown_settings(chosen), self.outputs(chosen)
        clear_for([*outputs.values(), *nodes_in(settings, chosen.inputs)])
        chosen.lay_out(settings, outputs)

    def result(self, analysis: Analysis[S, Any] | None = None) -> Any:
        """Return what the last run computed."""
        chosen = analysis or self.chosen_analysis()
        return chosen.for_console(self._result(chosen))

    def outputs(self, analysis: Analysis[S, Any] | None = None) -> Outputs:
        return self.group((analysis or self.chosen_analysis()).name, _("results"))

    def group(self, name: str, caption: str) -> Outputs:
        """Return a group of nodes, listed in the folder "<module> <caption>". For samples and exports too."""
        return Outputs(self.getParameterNode(), name, f"{self.moduleName} {caption}")

    def is_synthetic(self, analysis: Analysis[S, Any]) -> bool:
        return self._result(analysis).origin.record.synthetic

    def redraw(self, analysis: Analysis[S, Any] | None = None) -> dict[str, Any]:
        """Bring the nodes that depend on what is chosen for viewing up to date. Return the output nodes."""
        chosen = analysis or self.chosen_analysis()
        outputs, result = self.outputs(chosen), self._result(chosen)
        with outputs.updating():
            chosen.show(result, self.shown_settings(chosen), outputs)
        return dict(outputs)

    def save_report(
        self, folder: PathLike, analysis: Analysis[S, Any] | None = None, *, progress: Progress = None
    ) -> None:
        """Write the last run's data files, ``summary.json`` and ``report.html``, as the command line does."""
        self._complete(lambda: self.report_job(analysis or self.chosen_analysis(), Path(folder)), progress)

    def last_run(self, analysis: Analysis[S, Any]) -> Run | None:
        return runs.read_run(self.getParameterNode(), analysis.name)

    def shown_settings(self, analysis: Analysis[S, Any]) -> S:
        """Return the settings behind the output nodes: the last run's inputs, and the present views."""
        formerly = {name: option.formerly for name, option in analysis.declared.items()}
        used = read_settings(self.settings_class, self.getParameterNode(), f"run.{analysis.name}.", formerly)
        return self._with({name: getattr(used, name) for name in analysis.inputs})

    def holds_result(self, analysis: Analysis[S, Any]) -> bool:
        run, held = self.last_run(analysis), _held.get((self.moduleName, analysis.name))
        return run is not None and held is not None and held[0] == run.token

    def forget_results(self) -> None:
        """Free the results in memory. The scene keeps its nodes."""
        for analysis in self.analyses:
            _held.pop((self.moduleName, analysis.name), None)

    def run_job(self, analysis: Analysis[S, Any]) -> Job:
        settings = self.settings
        if objection := analysis.objection(settings):
            raise InputError(objection)
        return Job(_work(analysis, settings), lambda outcome: self._keep(analysis, settings, outcome))

    def recall_job(self, analysis: Analysis[S, Any]) -> Job:
        """Bring the last run's result back into memory, as a reopened scene needs."""
        run, node = self.last_run(analysis), self._stored().get(analysis.name)
        if run is None:
            raise InputError(_("There is no result yet. Run the analysis first."))
        if node is None or not node.GetText():
            if run.digest:
                return self._migration_job(analysis, run)
            raise InputError(_("The stored result is not in the scene. Press Apply to make it anew."))
        libraries.ensure(analysis.libraries)
        text = node.GetText()

        def finish(result: Any) -> None:
            _held[self.moduleName, analysis.name] = run.token, result

        return Job(lambda progress: runs.from_text(text), finish)

    def _migration_job(self, analysis: Analysis[S, Any], run: Run) -> Job:
        """Compute again what a scene of format 1 did not store, and accept it only if the nodes hold it."""
        settings = self.shown_settings(analysis)
        earlier = _(
            "This scene is from an earlier release, which did not store its result, and {reason}. The nodes "
            "and findings are as they were saved. Press Apply to make them anew."
        )
        if analysis.lacks(settings):
            raise InputError(earlier.format(reason=_("its input is gone")))

        def finish(outcome: Outcome) -> None:
            if not runs.agree(runs.digest_of(analysis.numbers(outcome.result)), run.digest):
                reason = _("it now comes out otherwise: the method was corrected, or the input has changed")
                raise InputError(earlier.format(reason=reason))
            self._hold(analysis, run, outcome)

        return Job(_work(analysis, settings), finish)

    def report_job(self, analysis: Analysis[S, Any], folder: Path) -> Job:
        libraries.ensure(libraries.FOR_REPORTS)
        self.redraw(analysis)
        result = analysis.as_shown(self._result(analysis), self.shown_settings(analysis))
        return Job(lambda progress: result.save(folder, progress=progress))

    def _with(self, changes: Mapping[str, Any]) -> S:
        return self.settings_class(**{**vars(self.settings), **changes})

    def _result(self, analysis: Analysis[S, Any]) -> Result[Any]:
        if not self.holds_result(analysis):
            self._complete(lambda: self.recall_job(analysis), None)
        return _held[self.moduleName, analysis.name][1]

    def _complete(self, make_job: Callable[[], Job], progress: Progress) -> None:
        try:
            job = make_job()
            job.finish(job.work(progress))
        except Exception as error:
            if not libraries.install_missed(error):
                raise
            self._complete(make_job, progress)

    def _keep(self, analysis: Analysis[S, Any], settings: S, outcome: Outcome) -> None:
        store, outputs, result = self.getParameterNode(), self.outputs(analysis), outcome.result
        if not all(node.GetScene() for node in nodes_in(settings, analysis.inputs)):
            raise InputError(_("An input was deleted during the run, so the result was dropped."))
        view, record = analysis.first_view(result), result.origin.record
        shown = self._with({name: getattr(settings, name) for name in analysis.inputs} | view)
        with record, outputs.replacing(synthetic=record.synthetic):
            sentences = list(result.findings()), list(result.caveats())
            analysis.store(result, shown, outputs)
            analysis.show(result, shown, outputs)
        run = Run(secrets.token_hex(8), *sentences, record.warnings)
        write_settings(shown, store, names=view)
        write_settings(settings, store, f"run.{analysis.name}.", analysis.inputs)
        runs.write_run(store, analysis.name, run)
        self._hold(analysis, run, outcome)

    def _hold(self, analysis: Analysis[S, Any], run: Run, outcome: Outcome) -> None:
        runs.write_text(self._stored(), analysis.name, outcome.text)
        _held[self.moduleName, analysis.name] = run.token, outcome.result

    def _stored(self) -> Outputs:
        return self.group("stored", _("results"))


def _work(analysis: Analysis[S, Any], settings: S) -> Work:
    libraries.ensure(analysis.libraries)
    record = Record(analysis.node_names(settings))
    with record:
        compute = analysis.prepare(settings)

    def work(progress: Progress) -> Outcome:
        with record:
            result = compute(progress)
        return Outcome(result, runs.as_text(result))

    return work
