"""Stand-ins for CTK's widgets."""

# ruff: noqa: RUF012

from PySide6 import QtCore, QtGui, QtWidgets

from .pythonqt import StandIn


class Composite(StandIn, QtWidgets.QWidget):
    def __init__(self, parent=None):
        QtWidgets.QWidget.__init__(self, parent)
        self.start()
        self.build()
        self.redraw()

    def build(self):
        pass

    def row(self, *widgets):
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            layout.addWidget(widget, int(widget is widgets[0]))


class ctkCollapsibleButton(StandIn, QtWidgets.QAbstractButton):
    PROPERTIES = {"collapsed": False}
    SIGNALS = ("contentsCollapsed(bool)",)
    _BAR = 24

    def __init__(self, parent=None):
        QtWidgets.QAbstractButton.__init__(self, parent)
        self.start()
        self.setContentsMargins(0, self._BAR, 0, 0)

    def assign_collapsed(self, collapsed):
        changed, self.state["collapsed"] = collapsed != self.state["collapsed"], collapsed
        self.setMinimumHeight(self._BAR if collapsed else 0)
        self.setMaximumHeight(self._BAR if collapsed else 2**24 - 1)
        if changed:
            self.send("contentsCollapsed(bool)", collapsed)

    def paintEvent(self, event):
        with QtGui.QPainter(self) as painter:
            bar = QtCore.QRect(0, 0, self.width(), self._BAR - 2)
            painter.fillRect(bar, self.palette().window().color().darker(110))
            title = f"  {'▸' if self.state['collapsed'] else '▾'}  {self.text()}"
            painter.drawText(bar, QtCore.Qt.AlignVCenter, title)


class ctkSliderWidget(Composite):
    """As in CTK, the handle moves by whole steps from whatever value was last set."""

    PROPERTIES = {
        **{"minimum": 0.0, "maximum": 99.0, "value": 0.0, "singleStep": 1.0, "pageStep": 10.0},
        **{"decimals": 2, "prefix": "", "suffix": "", "tracking": True, "spinBoxVisible": True},
    }
    SIGNALS = ("valueChanged(double)",)
    METHODS = ("setValue",)

    def build(self):
        self.slider, self.box = QtWidgets.QSlider(QtCore.Qt.Horizontal), QtWidgets.QDoubleSpinBox()
        self.row(self.slider, self.box)

    def drag_towards(self, value):
        """Move the handle as near to a value as a user can."""
        now, step = self.state["value"], self.state["singleStep"]
        self.assign("value", now + step * round((value - now) / step))

    def setValue(self, value):
        self.assign("value", value)

    def assign_minimum(self, value):
        self.state.update(minimum=value, maximum=max(value, self.state["maximum"]))
        self.assign_value(self.state["value"])

    def assign_maximum(self, value):
        self.state.update(maximum=value, minimum=min(value, self.state["minimum"]))
        self.assign_value(self.state["value"])

    def assign_value(self, value):
        state = self.state
        value = min(max(value, state["minimum"]), state["maximum"])
        if value != state["value"]:
            state["value"] = value
            self.send("valueChanged(double)", value)

    def redraw(self):
        low, high, value = (self.state[name] for name in ("minimum", "maximum", "value"))
        self.slider.setValue(round(99 * (value - low) / (high - low or 1)))
        for name in ("decimals", "minimum", "maximum", "value", "prefix", "suffix"):
            self.box.setProperty(name, self.state[name])
        self.box.setHidden(not self.state["spinBoxVisible"])


class ctkPathLineEdit(Composite):
    PROPERTIES = {"currentPath": "", "nameFilters": (), "label": "", "showHistoryButton": True, "filters": ""}
    SIGNALS = ("currentPathChanged(QString)",)
    METHODS = ("setCurrentPath",)

    def build(self):
        self.edit = QtWidgets.QLineEdit()
        self.row(self.edit, QtWidgets.QToolButton(text="..."))

    def setCurrentPath(self, path):
        self.assign("currentPath", path)

    def assign_currentPath(self, path):
        if path != self.state["currentPath"]:
            self.state["currentPath"] = path
            self.edit.setText(path)
            self.send("currentPathChanged(QString)", path)


CLASSES = (ctkCollapsibleButton, ctkSliderWidget, ctkPathLineEdit)
