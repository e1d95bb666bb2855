"""Libraries that Slicer lacks, installed on first need and after asking."""

import importlib
import subprocess
from collections.abc import Iterable
from importlib import metadata

import slicer
from slicer.i18n import tr as _

from shape_tensor_stats import InputError

# By the name that is imported: the distribution and its oldest usable version, as in pyproject.toml.
INSTALLABLE = {
    "sklearn": ("scikit-learn", "1.6"),
    "joblib": ("joblib", "1.4"),
    "nibabel": ("nibabel", "5.3"),
    "openpyxl": ("openpyxl", "3.1"),
    "matplotlib": ("matplotlib", "3.9"),
    "jinja2": ("Jinja2", "3.1"),
    "filelock": ("filelock", "3.25"),
}
FOR_REPORTS = ("matplotlib", "jinja2", "filelock")
_SLICERS_OWN = ("numpy", "scipy", "pillow")


def ensure(libraries: Iterable[str]) -> None:
    """Install those of ``libraries`` that are absent or too old, if the user agrees."""
    from packaging.version import Version

    wanted = {
        name: oldest
        for name, oldest in (INSTALLABLE[library] for library in libraries)
        if Version(_installed_version(name) or "0") < Version(oldest)
    }
    if not wanted:
        return
    names = ", ".join(wanted)
    question = _("This step needs Python packages that Slicer lacks: {names}. Download and install them now?")
    if not slicer.util.confirmOkCancelDisplay(question.format(names=names)):
        raise InputError(_("This step needs {names}, which you chose not to install.").format(names=names))
    # Pinned, so that pip picks versions that suit Slicer's own packages instead of replacing those.
    pins = [f"{name}=={version}" for name in _SLICERS_OWN if (version := _installed_version(name))]
    try:
        with slicer.util.WaitCursor():
            slicer.util.pip_install([f"{name}>={oldest}" for name, oldest in wanted.items()] + pins)
    except subprocess.CalledProcessError:
        raise InputError(
            _("Installing {names} failed. Check the network; the Python console has pip's messages.").format(
                names=names
            )
        ) from None
    importlib.invalidate_caches()


def install_missed(error: BaseException | None) -> bool:
    """If ``error`` came from the lack of a library, install that and return True: the step can be retried.

    This is how a reader's library is asked for only once a file of its format is met.
    """
    while error is not None:
        if isinstance(error, ModuleNotFoundError):
            library = (error.name or "").partition(".")[0]
            if library in INSTALLABLE and not _installed_version(INSTALLABLE[library][0]):
                ensure([library])
                return bool(_installed_version(INSTALLABLE[library][0]))
        error = error.__cause__ or error.__context__
    return False


def _installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None
