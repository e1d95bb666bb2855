"""The stand-ins must allow nothing that Slicer does not."""

import json

import numpy as np
import pytest
import qt
import slicer

from measuring import ROOT
from support.slicer_app.forms import STAND_INS, load_ui
from support.slicer_app.layouts import qSlicerLayoutManager


@pytest.mark.parametrize("stand_in", [*STAND_INS.values(), qSlicerLayoutManager])
def test_stand_in_has_only_names_that_slicer_exposes(shared_data, stand_in):
    api = json.loads((shared_data.parent / "slicer/widget-api.json").read_text())
    api = api.get("classes", api)
    properties, signals, methods, name = set(), set(), set(), stand_in.__name__
    while name in api:
        entry, name = api[name], api[name]["base"]
        properties |= set(entry["properties"])
        signals |= set(entry["signals"])
        methods |= {signature.split("(")[0] for signature in entry["slots"] + entry["invokables"]}
    assert set(stand_in.listed("PROPERTIES")) <= properties
    assert set(stand_in.listed("SIGNALS")) <= signals
    assert set(stand_in.listed("METHODS")) <= methods - properties


def test_pythonqt_rules_hold(app):
    spin, selector = qt.QSpinBox(), slicer.qMRMLNodeComboBox()
    with pytest.raises(TypeError):
        spin.value()
    for widget, name, value in [(spin, "valu", 1), (spin, "value", np.int64(1)), (selector, "nodeType", [])]:
        with pytest.raises(AttributeError):
            setattr(widget, name, value)
    for name in ("setNodeTypes", "nodes", "offered", "state"):
        assert not hasattr(selector, name)
    with pytest.raises(AttributeError):
        selector.connect("nodeChanged()", print)


def test_a_slot_gets_as_many_arguments_as_it_has_parameters(app):
    spin, calls = qt.QSpinBox(), []
    spin.connect("valueChanged(int)", lambda: calls.append("none"))
    spin.connect("valueChanged(int)", lambda value="default": calls.append(value))
    spin.value = 3
    assert calls == ["none", 3]


def test_an_error_in_a_slot_fails_the_test(app):
    button = qt.QPushButton()
    button.connect("clicked()", lambda: 1 / 0)
    button.click()
    with pytest.raises(ZeroDivisionError):
        app.wait()


def test_a_form_with_an_unknown_property_is_refused(app, tmp_path):
    text = (ROOT / "Resources/UI/Panel.ui").read_text(encoding="utf-8").replace('"collapsed"', '"folded"')
    (tmp_path / "form.ui").write_text(text, encoding="utf-8")
    with pytest.raises(AssertionError, match="no property folded"):
        load_ui(tmp_path / "form.ui")


def test_no_test_file_becomes_part_of_the_slicer_package():
    folder = ROOT / "Testing/slicer"
    assert [*folder.glob("*.py"), *folder.glob("*/__init__.py")] == []
