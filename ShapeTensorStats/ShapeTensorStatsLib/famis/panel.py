"""The panel: the factors' measures, and the choice of what to show."""

from typing import Any

import numpy as np

from .. import views
from ..forms import TextTable, set_items
from ..nodes.tables import read_rows
from ..panel import Panel
from .logic import FAMISLogic
from .settings import Settings
from .study import PAPERS_SETTINGS


class FAMISWidget(Panel[FAMISLogic]):
    logic_class = FAMISLogic
    main_inputs = ("sequence", "path")

    def connect_form(self) -> None:
        self._measures, self._by_region = TextTable(self.ui.measures), TextTable(self.ui.by_region)
        self.on_click(self.ui.plot_curves, lambda: self._plot("curves"))
        self.on_click(self.ui.plot_evidence, lambda: self._plot("evidence"))

    def refresh_form(self, settings: Settings) -> None:
        for name in PAPERS_SETTINGS:
            getattr(self.ui, name).enabled = settings.constraint is not None
        outputs = self.logic.outputs()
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

    def _plot(self, role: str) -> None:
        if chart := self.logic.outputs().get(role):
            views.show_chart(chart)


def _ranged(row: dict[str, Any], name: str, form: str | None = None) -> str:
    """Return a value with the half-width of its limits, if it has any."""
    value, margin = row[name], row[f"{name} upper"] - row[name]
    form = form or (",.0f" if 100 <= abs(value) < 1e9 else ".3g")
    return f"{value:{form}} ± {margin:{form}}" if np.isfinite(margin) else f"{value:{form}}"
