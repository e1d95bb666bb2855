"""The modules start from a checkout and from a CMake install."""

import ast
import json
import re
import shutil
import subprocess
import sys

import pytest

from measuring import ROOT
from support.slicer_app import MODULES

HEAVY = {
    "scipy",
    "sklearn",
    "joblib",
    "SimpleITK",
    "nibabel",
    "nrrd",
    "pydicom",
    "matplotlib",
    "jinja2",
    "typer",
}
START = """
import json, sys
testing, folder = sys.argv[1:]
# Forget the checkout that the development environment puts on the path.
sys.path[:] = [testing, *(entry for entry in sys.path if not entry.endswith("Logic"))]
from support.slicer_app.shell import Application
app = Application(folder)
app.load_modules()
imported = sorted(sys.modules)
buttons = [app.open(name).frame.load_sample.enabled for name in app.modules]
import shape_tensor_stats, ShapeTensorStatsLib
places = [shape_tensor_stats.__file__, str(ShapeTensorStatsLib.RESOURCES)]
print(json.dumps({"modules": list(app.panels), "imported": imported, "places": places, "buttons": buttons}))
"""
WITHOUT_EXTRAS = """
import sys
testing, folder = sys.argv[1:]
sys.path.insert(0, testing)
from support.slicer_app.shell import Application
app = Application(folder)
from ShapeTensorStatsLib.libraries import INSTALLABLE
sys.modules.update(dict.fromkeys([*INSTALLABLE, "typer", "rich"]))  # importing these now fails
for name in ("MatchedPairOutliers", "TensorPowerMetrics", "FAMIS"):
    app.load_module(name).runTest()
"""


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder, pattern="*"):
    found = (path for path in folder.rglob(pattern) if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in found}


def assert_starts(folder, home):
    started = json.loads(run(sys.executable, "-c", START, ROOT / "Testing", folder).splitlines()[-1])
    assert started["modules"] == MODULES
    assert all(started["buttons"])
    assert all(place.startswith(str(home)) for place in started["places"])
    assert HEAVY & set(started["imported"]) == set()


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    for name in ("Logic", "Resources", "ShapeTensorStats"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "CMakeLists.txt", copy)
    return copy


def test_modules_start_from_a_checkout_without_heavy_libraries(checkout):
    assert_starts(checkout / "ShapeTensorStats", checkout)


def test_three_modules_analyse_without_any_library_that_slicer_lacks():
    run(sys.executable, "-c", WITHOUT_EXTRAS, ROOT / "Testing", ROOT / "ShapeTensorStats")


def test_cmake_installs_every_file_and_the_modules_start(checkout, tmp_path):
    build, prefix = tmp_path / "build", tmp_path / "install"
    run(
        "cmake",
        "-S",
        checkout,
        "-B",
        build,
        f"-DSlicer_DIR={ROOT}/Testing/slicer/cmake",
        "-DBUILD_TESTING=ON",
    )
    run("cmake", "--build", build)
    run("cmake", "--install", build, "--prefix", prefix)
    folder = prefix / "lib/Slicer/qt-scripted-modules"
    expected = files_in(checkout / "ShapeTensorStats", "*.py") | files_in(checkout / "Logic")
    expected |= {f"Resources/{name}" for name in files_in(checkout / "Resources")}
    assert files_in(folder) == expected - {"CMakeLists.txt"}
    assert_starts(folder, prefix)


@pytest.mark.parametrize("name", MODULES)
def test_dropping_the_repository_on_slicer_finds_the_module(name):
    """Slicer reads the file in the locale's encoding, and looks for a direct base of this bare name."""
    tree = ast.parse((ROOT / "ShapeTensorStats" / f"{name}.py").read_text(encoding="ascii"))
    (module,) = [node for node in tree.body if isinstance(node, ast.ClassDef) and node.name == name]
    assert [base.id for base in module.bases] == ["ScriptedLoadableModule"]


def test_index_entry_and_cmake_name_the_same_repository():
    entry = json.loads((ROOT / "ShapeTensorStats.json").read_text(encoding="utf-8"))
    cmake = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    assert entry["scm_url"] == re.search(r'set\(REPOSITORY_URL "(.*)"\)', cmake)[1] + ".git"
    pictures = re.findall(r'/raw/main/(.*)"', cmake)
    assert len(pictures) == 2
    assert all((ROOT / picture).is_file() for picture in pictures)
