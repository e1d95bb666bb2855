"""The panel: the pairing before a run, and the cases after it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats import studies

from ..forms import TextTable, colour_key, in_panel_words, set_items
from ..nodes.splines import CREASE_COLOUR
from ..nodes.tables import BLANK, as_cell, read_rows
from ..panel import Panel
from .logic import FIND_OUTLIERS, MatchedPairOutliersLogic
from .settings import Settings
from .shapes import COLOURS, flagged_places, row_of

_FORMATS = "CSV (*.csv);;TPS (*.tps)"


class MatchedPairOutliersWidget(Panel[MatchedPairOutliersLogic]):
    logic_class = MatchedPairOutliersLogic
    main_inputs = (("before", "after"),)

    def connect_form(self) -> None:
        self._pairing = self.preview()
        self._pairs, self._cases = TextTable(self.ui.pairs), TextTable(self.ui.cases)
        self.ui.cases.connect("itemSelectionChanged()", self._choose_case)
        self.on_click(self.ui.to_fence, lambda: self.with_result(self._go_to_fence))
        self.on_click(self.ui.add_relaxed, lambda: self.with_result(self._add_relaxed))
        self.on_click(self.ui.save_relaxed, lambda: self.with_result(self._save_relaxed))
        self.on_click(self.ui.add_repaired, lambda: self.with_result(self._add_repaired))
        self.on_click(self.ui.save_repaired, lambda: self.with_result(self._save_repaired))
        self.ui.flagged.connect("currentIndexChanged(int)", self._choose_landmark)
        self.ui.case_key.text = colour_key(
            {
                _("first"): COLOURS["first"],
                _("second"): COLOURS["second"],
                _("expected"): COLOURS["expected"],
                _("relaxed"): COLOURS["relaxed"],
                _("on the curve"): COLOURS["on_curve"],
                _("crease"): CREASE_COLOUR,
            }
        )
        self.ui.warp_key.text = colour_key(
            {
                _("mean shape"): COLOURS["reference"],
                _("warped"): COLOURS["warped"],
                _("crease"): CREASE_COLOUR,
            }
        )

    def refresh_form(self, settings: Settings) -> None:
        self._show_pairing(settings)
        self._show_cases(read_rows(self.logic.outputs().get("cases")), settings)
        self._show_flagged(settings)

    def _show_pairing(self, settings: Settings) -> None:
        ready, preview = not FIND_OUTLIERS.lacks(settings), self._pairing
        key = tuple(getattr(settings, name) for name in FIND_OUTLIERS.inputs)
        preview.follow(key if ready else None, lambda: _pairing(settings))
        rows = []
        if preview.value is None:
            text = in_panel_words(preview.problem, self.ui) or _("Pairing…")
        else:
            pairs = preview.value
            rows = list(zip(pairs.ids, pairs.before.ids, pairs.after.ids, strict=True))
            text = _("{n} pairs of {k} landmarks.").format(n=len(rows), k=len(pairs.after.labels))
            if pairs.unpaired:
                left_out = _("Left out for want of a partner: {count}, such as {ids}.")
                text += " " + left_out.format(count=len(pairs.unpaired), ids=", ".join(pairs.unpaired[:4]))
        self.ui.pairing.text, self.ui.pairing.visible = text, ready
        self.ui.pairs.visible = bool(rows)
        self._pairs.show(rows)

    def _show_cases(self, cases: list[dict[str, Any]], settings: Settings) -> None:
        self._cases.show(
            [
                (c["id"], c.get("tier", BLANK), f"{c['fence_ratio']:.2f}", c["screened"], c["outlier_in"])
                for c in cases
            ]
        )
        for row, case in enumerate(cases):
            if case["id"] == as_cell(settings.case):
                if self.ui.cases.currentRow() != row:
                    self.ui.cases.setCurrentCell(row, 0)
                self.ui.verdict.text = _verdict(case)
                self.ui.to_fence.enabled = bool(case["relaxed"])

    def _show_flagged(self, settings: Settings) -> None:
        places, text = flagged_places(self.logic.outputs()), _("{name}: {distance} from its expected place")
        items = [
            text.format(name=name, distance=f"{np.linalg.norm(found - expected):.3g}")
            for name, (found, expected) in places.items()
        ]
        choices = ["", *places]
        set_items(self.ui.flagged, [_("The whole subject"), *items])
        self.ui.flagged.currentIndex = choices.index(settings.landmark) if settings.landmark in places else 0
        self.ui.flagged.enabled = bool(places)

    def _choose_landmark(self, index: int) -> None:
        choices = ["", *flagged_places(self.logic.outputs())]
        if 0 <= index < len(choices):
            self.edit({"landmark": choices[index]})

    def _choose_case(self) -> None:
        row = self.ui.cases.currentRow()
        if 0 <= row < len(self._cases.rows):
            self.edit({"case": self._cases.rows[row][0], "landmark": "", "position": 0.0})

    def _go_to_fence(self, analysis: object) -> None:
        result, settings = self.logic.result(), self.logic.settings
        self.edit(
            {"position": result.outliers[settings.subspace].fence_positions[row_of(result, settings.case)]}
        )

    def _add_relaxed(self, analysis: object) -> None:
        text = _("Added {count} hidden nodes, relaxed in {subspace}. The Data module lists them.")
        self.say(text.format(count=len(self.logic.add_relaxed_set()), subspace=self.logic.settings.subspace))

    def _save_relaxed(self, analysis: object) -> None:
        suggestion = f"relaxed-{self.logic.settings.subspace}.csv"
        if path := self.ask_new_file(_("Save the relaxed set"), suggestion, _FORMATS):
            self.logic.save_relaxed_set(path)
            self.say(_("Saved: {path}").format(path=path))

    def _add_repaired(self, analysis: object) -> None:
        text = _("Added {count} hidden nodes, with the flagged landmarks moved. The Data module lists them.")
        self.say(text.format(count=len(self.logic.add_repaired_set())))

    def _save_repaired(self, analysis: object) -> None:
        if path := self.ask_new_file(_("Save the repaired set"), "repaired.csv", _FORMATS):
            self.logic.save_repaired_set(path)
            self.say(_("Saved: {path}").format(path=path))


def _pairing(settings: Settings) -> Callable[[], Any]:
    return partial(studies.OUTLIERS.pair, FIND_OUTLIERS.read(settings), FIND_OUTLIERS.options(settings))


def _verdict(case: dict[str, Any]) -> str:
    reading = _("Nothing flags this subject") if case["reading"] == BLANK else case["reading"]
    sentences = [f"{case['id']}. {reading}."]
    if case["responsible"] != BLANK:
        sentences.append(_("Responsible here: {landmarks}.").format(landmarks=case["responsible"]))
    if case["outlier"] and not case["relaxed"]:
        sentences.append(_("Its curve never reaches this fence, so it is left as it is."))
    return " ".join(sentences)
