"""Real Qt objects from PySide6, behind the rules of PythonQt, which is Slicer's binding.

- A property hides its getter: ``spin.value``, never ``spin.value()``.
- Only a property can be assigned, and only a plain Python value of its type: no NumPy integer.
- A slot is given as many of the signal's arguments as it has parameters, those with defaults included.
- A tooltip comes back wrapped in ``<p>``, which is the work of CTK.
- An error in a slot does not reach the emitter. Here it lands in `slot_errors`, which fails the test.
"""

import inspect
from collections import defaultdict
from types import ModuleType

import numpy as np
from PySide6 import QtCore, QtGui, QtWidgets

slot_errors = []

_PYTHON_TYPES = {"bool": bool, "int": int, "double": int | float, "QString": str, "QStringList": list | tuple}
_PYSIDE_ONLY = {"Signal", "Slot", "Property", "QThread", "exec", "findChild", "findChildren"}


class StandIn:
    """Mixed into a PySide widget that plays a CTK or Slicer class. Only what is listed can be reached."""

    PROPERTIES = {}  # noqa: RUF012 (name: default value)
    SIGNALS = ()
    METHODS = ()

    def start(self):
        self.listeners = defaultdict(list)
        self.state = dict(self.listed("PROPERTIES"))

    @classmethod
    def listed(cls, kind):
        lists = [vars(base).get(kind, ()) for base in reversed(cls.__mro__)]
        if kind == "PROPERTIES":
            return {name: default for each in lists for name, default in dict(each).items()}
        return [name for each in lists for name in each]

    def assign(self, name, value):
        """Set a property. A class reacts by defining ``assign_<name>`` or `redraw`."""
        default = self.listed("PROPERTIES")[name]
        kind = {float: int | float, tuple: list | tuple}.get(type(default), type(default))
        if not isinstance(value, kind):
            raise AttributeError(f"Property {name!r} does not accept a {type(value).__name__}")
        if hasattr(self, f"assign_{name}"):
            getattr(self, f"assign_{name}")(type(default)(value))
        else:
            self.state[name] = type(default)(value)
        self.redraw()

    def redraw(self):
        pass

    def send(self, signature, *arguments):
        assert signature in self.listed("SIGNALS")
        if not self.signalsBlocked():
            for slot in list(self.listeners[signature]):
                slot(*arguments)


class Wrapper:
    """What the product holds in place of a QObject. Tests reach the object itself through `real`."""

    def __init__(self, target):
        object.__setattr__(self, "_target", target)

    def __eq__(self, other):
        return isinstance(other, Wrapper) and other._target is self._target

    def __hash__(self):
        return id(self._target)

    def className(self):
        return type(self._target).__name__

    def connect(self, signature, slot):
        target, listener = self._target, _as_slot(slot)
        if isinstance(target, StandIn) and signature in target.listed("SIGNALS"):
            target.listeners[signature].append(listener)
        elif target.metaObject().indexOfSignal(signature) >= 0:
            QtCore.QObject.connect(target, QtCore.SIGNAL(signature), listener)
        else:
            raise AttributeError(f"{self.className()} has no signal {signature}")
        return True

    def __getattr__(self, name):
        target = self._target
        name = "objectName" if name == "name" else name
        if isinstance(target, StandIn):
            if name in target.state:
                return target.state[name]
            if name in target.listed("METHODS"):
                return _as_method(getattr(target, name))
        if name == "toolTip" and target.toolTip():
            return f"<p>{target.toolTip()}</p>"
        if self._property(name) is not None:
            return wrap(target.property(name))
        qt_class = next(base for base in type(target).__mro__ if base.__module__.startswith("PySide6"))
        if name in _PYSIDE_ONLY or not hasattr(qt_class, name):
            raise AttributeError(f"{self.className()} has no attribute named {name!r}")
        if isinstance(getattr(qt_class, name), QtCore.Signal):
            raise AttributeError(f'Name the overload: connect("{name}(...)", slot)')
        member = getattr(target, name)
        return _as_method(member) if callable(member) else member

    def __setattr__(self, name, value):
        target = self._target
        if isinstance(target, StandIn) and name in target.state:
            target.assign(name, value)
            return
        found = self._property(name)
        if found is None or not found.isWritable():
            raise AttributeError(f"{name!r} is not a property that can be set on {self.className()}")
        if not isinstance(value, _PYTHON_TYPES.get(found.typeName(), object)):
            raise AttributeError(f"Property {name!r} does not accept a {type(value).__name__}")
        target.setProperty(name, real(value))

    def _property(self, name):
        meta = self._target.metaObject()
        index = meta.indexOfProperty(name)
        # QTimer's static method of this name hides the property.
        return None if index < 0 or name == "singleShot" else meta.property(index)


def wrap(value):
    if isinstance(value, list):
        return tuple(map(wrap, value))
    return Wrapper(value) if isinstance(value, QtCore.QObject) else value


def real(value):
    if isinstance(value, np.generic) and not isinstance(value, float | str):
        raise ValueError(f"PythonQt does not convert a {type(value).__name__}")
    return value._target if isinstance(value, Wrapper) else value


class WrappedClass:
    def __init__(self, qt_class):
        self._class = qt_class

    def __call__(self, *arguments):
        return wrap(self._class(*map(real, arguments)))

    def __getattr__(self, name):
        member = getattr(self._class, name)
        return _as_method(member) if callable(member) and not isinstance(member, type) else member


class FlatQt(ModuleType):
    """The ``qt`` module: Qt's three libraries under one name."""

    def __getattr__(self, name):
        for library in (QtCore, QtGui, QtWidgets):
            if name.startswith("Q") and name not in _PYSIDE_ONLY and hasattr(library, name):
                found = getattr(library, name)
                return WrappedClass(found) if issubclass(found, QtCore.QObject) else found
        raise AttributeError(f"module 'qt' has no attribute {name!r}")


def _as_method(method):
    return lambda *arguments: wrap(method(*map(real, arguments)))


def _as_slot(slot):
    count = None
    if inspect.isfunction(slot) or inspect.ismethod(slot):
        code = slot.__code__
        count = None if code.co_flags & inspect.CO_VARARGS else code.co_argcount - inspect.ismethod(slot)

    def call(*arguments):
        try:
            slot(*map(wrap, arguments[:count]))
        except Exception as error:
            slot_errors.append(error)

    return call
