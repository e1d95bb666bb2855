"""A result's sentences in the panel: the first one or two in view, and the rest folded and counted."""

import html
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

_ROOM = 260  # characters, or four lines: more would push the controls off a laptop's screen


def show_findings(
    frame: Any, findings: Sequence[str], warnings: Sequence[str], caveats: Sequence[str]
) -> None:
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
