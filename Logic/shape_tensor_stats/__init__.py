"""Statistics of shapes, diffusion tensors and image sequences.

The public interface is what this package and its subpackages list in ``__all__``.
Subpackages load on first use, so importing this one costs nothing.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from ._errors import DataWarning, InputError
from ._parallel import workers
from ._record import Record
from ._version import __version__ as __version__

if TYPE_CHECKING:
    from . import famis, io, report, samples, shapes, tensors

__all__ = [
    "DataWarning",
    "InputError",
    "Record",
    "famis",
    "io",
    "report",
    "samples",
    "shapes",
    "tensors",
    "workers",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
