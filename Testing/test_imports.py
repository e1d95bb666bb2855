"""Imports run one way, by the contract in pyproject.toml, and no package imports another's private files."""

import os
import re
import subprocess
import sys

import grimp
import pytest

from measuring import ROOT

FOLDERS = [str(ROOT / "Logic"), str(ROOT / "ShapeTensorStats")]
PACKAGE = "shape_tensor_stats"
LAYERS = [{"cli"}, {"studies"}, {"report"}, {"io", "samples"}, {"shapes", "tensors", "famis"}]


def subpackage(module):
    """Return None for a common file at the top of the package."""
    root, _, rest = module.partition(".")
    name = rest.partition(".")[0]
    return root if root != PACKAGE else None if name[:1] in ("", "_") else name


@pytest.fixture(scope="module")
def imports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", FOLDERS + sys.path)
        graph = grimp.build_graph(PACKAGE, "ShapeTensorStatsLib", cache_dir=None)
    pairs = [(one, other) for one in graph.modules for other in graph.find_modules_directly_imported_by(one)]
    assert len(pairs) > 500
    return [(one, other) for one, other in pairs if subpackage(one) != subpackage(other)]


def test_imports_run_one_way():
    script = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(FOLDERS), "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()


def test_a_package_is_entered_by_its_door(imports):
    entered = [(one, other) for one, other in imports if subpackage(other)]
    private = [f"{one} -> {other}" for one, other in entered if other.count(".") > 1]
    assert not private, "\n".join(private)


def test_the_common_files_import_no_subpackage(imports):
    common = [(one, other) for one, other in imports if not subpackage(one)]
    assert [pair for pair in common if pair[0] not in (PACKAGE, f"{PACKAGE}.__main__")] == []


def test_the_lazy_door_is_no_way_round():
    """``sts.io.…`` is an import that no graph shows."""
    for number, layer in enumerate(LAYERS):
        for path in (path for name in layer for path in (ROOT / "Logic" / PACKAGE / name).rglob("*.py")):
            used = set(re.findall(r"\bsts\.(\w+)\.", path.read_text(encoding="utf-8")))
            assert not used & set().union(*LAYERS[: number + 1]), path
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        assert not re.search(r"\bsts\.\w+\._", path.read_text(encoding="utf-8")), path
