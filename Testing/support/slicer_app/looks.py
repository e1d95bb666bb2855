"""What a user must see of any result, in the panel and in the views."""

import re

import slicer
from PySide6 import QtWidgets

from .pythonqt import real
from .window import is_folded

_LINES_OF_FINDINGS = 5


def assert_fits_a_laptop(app, panel):
    """Require the first findings, the count of the others and all unfolded controls, without scrolling."""
    app.wait()
    frame, run = panel.frame, panel.logic.last_run(panel.logic.chosen_analysis())
    parts = real(frame.result_box).findChildren(QtWidgets.QWidget)
    ours = {name for name in (*vars(frame), *vars(panel.ui)) if not name.startswith("qt_")}
    unfolded = [
        part for part in parts if part.objectName() in ours and part.isVisible() and not is_folded(part)
    ]
    wanted = [frame.show_result, frame.save_report, frame.findings, *unfolded]
    assert [real(each).objectName() for each in wanted if not app.in_view(each)] == [], "fold or shorten"
    label, shown = real(frame.findings), frame.findings.text.count("<p")
    assert shown in (1, 2)
    assert label.heightForWidth(label.width()) < (_LINES_OF_FINDINGS + 1) * label.fontMetrics().lineSpacing()
    counted = sum(map(int, re.findall(r"\((\d+)\)", frame.notes_box.text)))
    assert shown + counted == len(run.findings) + len(run.warnings) + len(run.caveats)


def assert_views_are_legible(app, panel):
    outputs, manager = panel.logic.outputs(), app.layout_manager
    assert manager.state["layout"] < slicer.vtkMRMLLayoutNode.SlicerLayoutFinalView
    assert undrawable(panel) == []
    if manager.plot is not None and manager.plot.view.chart() in outputs.values():
        assert manager.plot.view.off_screen() == []
    assert app.logic.GetSelectionNode().GetActivePlaceNodeID() not in {n.GetID() for n in outputs.values()}
    for role, node in outputs.items():
        # An image such as a warped template is no map: it has Slicer's automatic window.
        if (
            node.GetClassName() == "vtkMRMLScalarVolumeNode"
            and not node.GetDisplayNode().GetAutoWindowLevel()
        ):
            assert slicer.modules.colors.logic().GetColorLegendDisplayNode(node), f"{role} has no legend"
            assert node.GetDisplayNode().GetColorNode(), f"{role} has no colours"


def undrawable(panel):
    """Return the names and titles with a character that the views' font lacks."""
    texts = []
    for node in panel.logic.outputs().values():
        texts.append(node.GetName())
        if node.IsA("vtkMRMLPlotChartNode"):
            texts += [node.GetTitle(), node.GetXAxisTitle(), node.GetYAxisTitle()]
    return [text for text in texts if max(map(ord, text), default=0) > 0xFF]


def plotted(panel):
    """Return the names of each chart's series."""
    return {
        role: [node.GetNthPlotSeriesNode(n).GetName() for n in range(node.GetNumberOfPlotSeriesNodes())]
        for role, node in panel.logic.outputs().items()
        if node.IsA("vtkMRMLPlotChartNode")
    }
