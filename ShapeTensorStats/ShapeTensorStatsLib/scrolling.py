"""Keeps what matters in view, in the scroll area that Slicer puts around a panel."""

from typing import Any

import qt


def overflows(widget: Any) -> bool:
    """Return whether the panel that holds ``widget`` is taller than its room."""
    area = _scroll_area(widget)
    return area is not None and area.verticalScrollBar().maximum > 0


def reveal(*widgets: Any) -> None:
    """Scroll as little as will show each widget in turn, so the last one is sure to be seen."""
    for widget in widgets:
        if widget.visible and (area := _scroll_area(widget)) is not None:
            area.ensureWidgetVisible(widget, 0, 0)


def _scroll_area(widget: Any) -> Any:
    """Return the scroll area around a widget, with the sizes of its contents up to date; or None."""
    levels = 0
    while widget is not None and not widget.inherits("QScrollArea"):
        widget, levels = widget.parentWidget(), levels + 1
    for _ in range(levels):  # a change of size climbs one level with each round of events
        qt.QCoreApplication.sendPostedEvents(None, qt.QEvent.LayoutRequest)
    return widget
