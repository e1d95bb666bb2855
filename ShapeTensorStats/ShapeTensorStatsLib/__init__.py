"""What the four Slicer modules share, and a subpackage for each. Private: scripts use the logic classes."""

import sys
from pathlib import Path

# Installed, the package and the resources lie beside the modules. In a checkout they lie one folder up.
_MODULES = Path(__file__).resolve().parents[1]
_INSTALLED = (_MODULES / "shape_tensor_stats").is_dir()
RESOURCES = (_MODULES if _INSTALLED else _MODULES.parent) / "Resources"
MODULE_NAMES = sorted(path.stem for path in _MODULES.glob("*.py"))

if not _INSTALLED and str(_MODULES.parent / "Logic") not in sys.path:
    sys.path.insert(0, str(_MODULES.parent / "Logic"))
