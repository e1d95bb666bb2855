"""The subject table of a module: a table node or a file, and the columns that the user names."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from .analysis import Analysis
from .forms import in_panel_words, set_items
from .nodes.subjects import read_subjects
from .option_rows import COLUMN
from .preview import Preview
from .settings import Node

SUBJECT_SOURCES = ("subjects", "subjects_path")


@dataclass(frozen=True, kw_only=True)
class SubjectChoice:
    """The settings of ``Subjects.ui``, for a module to inherit."""

    subjects: Node = None
    subjects_path: Path | None = None


def subject_source(settings: SubjectChoice) -> Any:
    """Return a study's input ``subjects``."""
    if settings.subjects is not None and settings.subjects_path is not None:
        raise sts.InputError(_("Choose the subject table either in the scene or as a file, not both."))
    return settings.subjects_path if settings.subjects is None else read_subjects(settings.subjects)


class SubjectColumns:
    """Offers the chosen table's headings wherever an option names a column."""

    def __init__(self, ui: Any, analyses: Iterable[Analysis[Any, Any]], preview: Preview) -> None:
        self._ui, self._preview = ui, preview
        named = {
            name for each in analyses for name, option in each.declared.items() if option.metavar == COLUMN
        }
        self._combos = [getattr(ui, name) for name in named if getattr(ui, name).className() == "QComboBox"]

    def show(self, settings: SubjectChoice) -> None:
        def prepare() -> Callable[[], Any]:
            table = subject_source(settings)
            return lambda: sts.io.read_subjects(table) if isinstance(table, Path) else table

        node, path, preview = settings.subjects, settings.subjects_path, self._preview
        changed = None if node is None else node.GetTable().GetMTime()
        preview.follow(None if node is None and path is None else (node, changed, path), prepare)
        headings = [] if preview.value is None else list(preview.value.columns)
        for combo in self._combos:
            set_items(combo, ["", *headings])
        text = _("Columns: {names}.").format(names=", ".join(headings)) if headings else ""
        self._ui.subject_columns.text = in_panel_words(preview.problem, self._ui) or text
        self._ui.subject_columns.visible = bool(preview.problem or text)
