"""What a module tells Slicer at start-up: its name, help, icon and sample."""

import logging
from functools import cache
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from . import RESOURCES, views
from .nodes.plots import relink_charts

_AFTER_THE_VIEWS = -100.0  # an observer's priority
_DEPENDENCIES = (
    "Cameras",
    "Colors",
    "Markups",
    "Models",
    "Plots",
    "Segmentations",
    "Sequences",
    "Tables",
    "Transforms",
)


def describe(module: Any, *, title: str, category: str, summary: str, reference: str, sample: str) -> None:
    """Fill in a ``ScriptedLoadableModule``. ``sample`` is the name of its button in Sample Data."""
    icon = str(RESOURCES / "Icons" / f"{module.moduleName}.svg")
    parent = module.parent
    parent.title = title
    parent.categories = [category]
    parent.dependencies = list(_DEPENDENCIES)
    parent.contributors = ["ShapeTensorStats contributors"]
    parent.icon = qt.QIcon(icon)
    first_steps = _(
        "To try it, press <b>Load sample</b>, then <b>Apply</b>. For research; not a medical device."
    )
    parent.helpText = f"<p>{summary}</p><p>{first_steps}</p><p>{reference}</p>"
    parent.acknowledgementText = _("The method is that of: {reference}").format(reference=reference)

    def load_sample(source: Any) -> None:
        slicer.util.selectModule(module.moduleName)
        slicer.util.getModuleWidget(module.moduleName).load_sample()

    def register() -> None:
        import SampleData

        _prepare_application()
        SampleData.SampleDataLogic.registerCustomSampleDataSource(
            category="ShapeTensorStats",
            sampleName=sample,
            thumbnailFileName=icon,
            uris=[],
            fileNames=[],
            nodeNames=[],
            customDownloader=load_sample,
        )

    # A module that is added to a running application has missed the signal.
    if slicer.util.mainWindow() is not None and slicer.util.mainWindow().visible:
        register()
    else:
        slicer.app.connect("startupCompleted()", register)


@cache
def _prepare_application() -> None:
    """Do what must be done before a scene is opened, whether or not any panel ever is."""
    views.register_former_layouts()
    scene = slicer.mrmlScene
    scene.AddObserver(scene.EndImportEvent, lambda *event: relink_charts(), _AFTER_THE_VIEWS)
    for name in ("matplotlib", "PIL", "filelock"):  # Slicer logs every level, and a report makes these talk
        logging.getLogger(name).setLevel(logging.WARNING)
