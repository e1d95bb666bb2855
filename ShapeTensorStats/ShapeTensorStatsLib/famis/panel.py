"""The panel: the factors' measures, and the choice of what to show."""

from functools import partial
from typing import Any

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats.studies import PAPERS_SETTINGS

from .. import views
from ..forms import TextTable, set_items
from ..nodes.tables import read_rows
from ..panel import Panel
from .logic import FAMISLogic
from .settings import Settings

_CHARTS = ("curves", "evidence", "kidney_curves", "patlak", "movement")


class FAMISWidget(Panel[FAMISLogic]):
    logic_class = FAMISLogic
    main_inputs = ("sequence", "path")

    def connect_form(self) -> None:
        self._measures, self._by_region = TextTable(self.ui.measures), TextTable(self.ui.by_region)
        for role in _CHARTS:
            self.on_click(getattr(self.ui, f"plot_{role}"), partial(self._plot, role))
        self.on_click(self.ui.adopt_regions, lambda: self.with_result(lambda analysis: self._adopt()))

    def refresh_form(self, settings: Settings) -> None:
        for name in set(PAPERS_SETTINGS) - {"constraint"}:
            getattr(self.ui, name).enabled = settings.constraint is not None
        outputs = self.logic.outputs()
        for role in _CHARTS:
            getattr(self.ui, f"plot_{role}").visible = role in outputs
        self.ui.adopt_regions.visible = "renal_regions" in outputs and settings.kidneys is None
        factors, regions = read_rows(outputs.get("measures")), read_rows(outputs.get("regions"))
        set_items(self.ui.factor, [row["factor"] for row in factors])
        self._measures.show(
            [
                (row["factor"], _ranged(row, "share", ".1%"), f"{row['peak']:.4g}", _ranged(row, "total"))
                for row in factors
            ]
        )
        self._by_region.show(
            [
                (row["region"], _ranged(row, "split", ".1%"), _ranged(row, "total"))
                for row in regions[settings.factor :: max(len(factors), 1)]
            ]
        )
        self.ui.by_region.visible = bool(regions)

    def _adopt(self) -> None:
        self.logic.adopt_regions()
        self.say(_("Correct “Renal regions” in the Segment Editor, then press Apply."))

    def _plot(self, role: str) -> None:
        if chart := self.logic.outputs().get(role):
            views.show_chart(chart)


def _ranged(row: dict[str, Any], name: str, form: str | None = None) -> str:
    """Return a value with the half-width of its limits, if it has any."""
    value, margin = row[name], row[f"{name} upper"] - row[name]
    form = form or (",.0f" if 100 <= abs(value) < 1e9 else ".3g")
    return f"{value:{form}} ± {margin:{form}}" if np.isfinite(margin) else f"{value:{form}}"
