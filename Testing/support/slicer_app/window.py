"""Stand-in for the main window on a laptop: the scroll area around a panel, and the room for views."""

from PySide6 import QtCore, QtWidgets

from .ctk_widgets import ctkCollapsibleButton
from .pythonqt import StandIn

SCREEN = (1366, 768)
# Estimates: the task bar, title, menu, toolbar and status bar take 154 pixels of the height. The logo above a
# panel and the Data Probe below it take 144 more.
VIEWS_SIZE = (906, 614)
PANEL_SIZE = (460, 470)


class qSlicerScriptedLoadableModuleWidget(StandIn, QtWidgets.QWidget):
    PROPERTIES = {"isEntered": False}  # noqa: RUF012

    def __init__(self):
        QtWidgets.QWidget.__init__(self)
        self.start()
        QtWidgets.QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)


class ModulePanel(QtWidgets.QScrollArea):
    """Holds the folded help, and below it ``module``, which is the parent of a panel."""

    def __init__(self):
        super().__init__(widgetResizable=True, horizontalScrollBarPolicy=QtCore.Qt.ScrollBarAlwaysOff)
        self.setFrameShape(QtWidgets.QFrame.NoFrame)
        self.setFixedSize(*PANEL_SIZE)
        self.help, self.module = ctkCollapsibleButton(), qSlicerScriptedLoadableModuleWidget()
        self.help.setText("Help & Acknowledgement")
        self.help.assign("collapsed", True)
        contents = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(contents)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.addWidget(self.help)
        layout.addWidget(self.module)
        self.setWidget(contents)

    def shows(self, widget):
        place = QtCore.QRect(widget.mapTo(self.viewport(), QtCore.QPoint()), widget.size())
        return widget.isVisible() and not is_folded(widget) and self.viewport().rect().contains(place)


def is_folded(widget):
    """Return whether a widget lies inside a collapsed box."""
    parent = widget.parentWidget()
    collapsed = isinstance(parent, ctkCollapsibleButton) and parent.state["collapsed"]
    return parent is not None and (collapsed or is_folded(parent))
