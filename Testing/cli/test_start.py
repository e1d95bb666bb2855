import os
import subprocess
import sys

import pytest

import shape_tensor_stats

HEAVY = {"numpy", "scipy", "sklearn", "matplotlib", "SimpleITK", "nibabel", "pydicom", "nrrd", "distributed"}


def imported_by(*arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    return {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


@pytest.mark.parametrize("command", [[], ["tensor", "select"]])
def test_help_imports_no_heavy_library(command):
    modules = imported_by("-m", "shape_tensor_stats", *command, "--help")
    assert "typer" in modules
    assert not modules & HEAVY


def test_the_subpackages_import_only_what_slicer_ships():
    modules = imported_by("-c", "from shape_tensor_stats import *")
    assert modules & HEAVY <= {"numpy", "scipy"}
    assert not modules & {"scipy.linalg", "scipy.ndimage", "scipy.stats", "scipy.optimize", "scipy.spatial"}


def test_version(run_cli):
    assert run_cli("--version").stdout.strip() == shape_tensor_stats.__version__


@pytest.mark.parametrize("code_page", ["cp1252", "cp1250"])
def test_help_spells_out_what_the_code_page_lacks(code_page):
    command = [sys.executable, "-m", "shape_tensor_stats", "tensor", "--help"]
    run = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": code_page}, capture_output=True)
    assert run.returncode == 0 and "power alpha" in run.stdout.decode(code_page)


def test_maps_without_a_report_load_no_other_method_and_no_plotting(tmp_path):
    from shape_tensor_stats import io, samples

    io.write_tensors(tmp_path / "a.nii", samples.hearts(1)[0], convention="mrtrix")
    words = ["tensor", "maps", tmp_path / "a.nii", "--out", tmp_path / "maps", "--no-report"]
    modules = imported_by("-m", "shape_tensor_stats", *words)
    assert modules & HEAVY <= {"numpy", "scipy"}
    assert not [name for name in modules if ".shapes." in name or ".famis." in name]
