"""What ``Panel.ui`` shows around a form: the state of its buttons, a result's sentences, and errors."""

import html
import logging
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

from shape_tensor_stats import InputError

from .analysis import Analysis
from .forms import in_panel_words
from .logic import ModuleLogic
from .runs import Run

_ROOM = 260  # characters, or four lines: more would push the controls off a laptop's screen


def refresh_frame(frame: Any, ui: Any, logic: ModuleLogic[Any], *, busy: bool) -> None:
    settings, analysis = logic.settings, logic.chosen_analysis()
    run = logic.last_run(analysis)
    lacking = _("Wait for the work to end, or cancel it.") if busy else analysis.objection(settings)
    frame.apply.enabled = not lacking
    frame.apply.toolTip = in_panel_words(lacking or _("Run the analysis."), ui)
    frame.hint.text, frame.hint.visible = (
        in_panel_words(lacking or "", ui),
        bool(lacking) and not busy,
    )
    frame.progress_row.visible = busy
    frame.load_sample.enabled = frame.form_area.enabled = not busy
    frame.show_result.enabled = frame.save_report.enabled = run is not None and not busy
    frame.result_box.visible = frame.show_result.visible = frame.save_report.visible = run is not None
    for each in logic.analyses:
        for name in (f"page_{each.name}", f"results_{each.name}"):
            if hasattr(ui, name):
                getattr(ui, name).visible = each is analysis
    frame.outdated.visible = run is not None and logic.shown_settings(analysis) != settings
    if run is not None:
        frame.outdated.text = f"<i>{_why_outdated(analysis, run, logic.shown_settings(analysis))}</i>"
        warnings = [in_panel_words(text, ui) for text in run.warnings]
        _show_findings(frame, run.findings, warnings, run.caveats)


def error_text(error: Exception, module: str) -> str:
    """Return what to tell the user. An error that is ours is logged too."""
    if isinstance(error, InputError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = _("There is not enough free memory for this. Use less data at a time.")
    else:
        logging.error("%s failed", module, exc_info=error)
        text = _("Unexpected error: {error}. The application log has the details; please report them.")
        text = text.format(error=repr(error))
    return text


def _why_outdated(analysis: Analysis[Any, Any], run: Run, used: Any) -> str:
    corrected = [name for name, option in analysis.declared.items() if option.formerly != option.default]
    if run.digest and any(getattr(used, name) == analysis.declared[name].formerly for name in corrected):
        return _("An earlier release made this result, by a method that has been corrected. Press Apply.")
    return _("The settings have changed since this result was made. Press Apply to bring it up to date.")


def _show_findings(
    frame: Any, findings: Sequence[str], warnings: Sequence[str], caveats: Sequence[str]
) -> None:
    """Show the first one or two findings, and fold and count the rest."""
    in_view = 2 if sum(map(len, findings[:2])) <= _ROOM else 1
    frame.findings.text = _paragraphs(findings[:in_view])
    counts = []
    for label, heading, sentences in (
        (frame.warnings, _("Warnings"), warnings),
        (frame.more_findings, _("More findings"), findings[in_view:]),
        (frame.caveats, _("Caveats"), caveats),
    ):
        label.text = f"<b>{heading}</b>{_paragraphs(sentences)}" if sentences else ""
        label.visible = bool(sentences)
        counts += [f"{heading} ({len(sentences)})"] if sentences else []
    frame.notes_box.text, frame.notes_box.visible = " · ".join(counts), bool(counts)


def _paragraphs(sentences: Sequence[str]) -> str:
    return "".join(f'<p style="margin: 2px 0">{html.escape(sentence)}</p>' for sentence in sentences)
