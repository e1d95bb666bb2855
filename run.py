"""From a fresh clone to the demo or the tests, with nothing installed but Python 3.11 or later.

    python3 run.py demo             run all four analyses on synthetic samples, into ./demo
    python3 run.py test [OPTIONS]   run the tests; OPTIONS go to pytest
    python3 run.py lint             run ruff and mypy

Libraries go into the environment .venv beside this file, or the one that SHAPE_TENSOR_STATS_VENV names.
On Debian and Ubuntu, system packages that are needed and absent are installed with apt-get.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("SHAPE_TENSOR_STATS_VENV") or ROOT / ".venv").resolve()
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")

# Make serves CMake, MRtrix reads our tensor files back, and the rest lets Qt and VTK draw without a screen.
FOR_TESTS = (
    *("make", "git", "mrtrix3", "libegl1", "libgl1", "libgl1-mesa-dri", "libxkbcommon0", "libdbus-1-3"),
    *("libfontconfig1", "libglib2.0-0", "fonts-dejavu-core"),
)


def main(task: str = "", *options: str) -> None:
    if task not in ("demo", "test", "lint"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is the first to run)
        sys.exit(f"ShapeTensorStats needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if task == "test":
        install_system_packages(*FOR_TESTS)
    install("." if task == "demo" else ".[test,lint]")
    if task == "demo":
        python("shape_tensor_stats", "demo", *(options or ("--out", "demo")), folder=Path.cwd())
    elif task == "test":
        python("pytest", "-n", "auto", *options)
    else:
        python("ruff", "check", ".")
        python("ruff", "format", "--check", ".")
        python("mypy")


def install(requirement: str) -> None:
    if not any(PROGRAMS.glob("pip*")):
        if importlib.util.find_spec("ensurepip") is None:  # Debian ships it apart from Python
            install_system_packages(f"python3.{sys.version_info.minor}-venv")
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    print(f"Installing into {ENVIRONMENT}. The first time takes a minute or two.", flush=True)
    python("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement)


def install_system_packages(*names: str) -> None:
    def apt(*words: str) -> list[str]:
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        return [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", *words]

    if shutil.which("apt-get") is None:
        return
    # A trial run knows the packages that another one provides, as on Ubuntu 24.04; dpkg does not.
    trial = ["apt-get", "--simulate", "--no-upgrade", "--no-install-recommends", "install", *names]
    planned = subprocess.run(trial, capture_output=True, text=True)
    if planned.returncode or "\nInst " in planned.stdout:
        print(f"Installing with apt-get: {' '.join(names)}", flush=True)
        subprocess.run(apt("update"), check=True)
        subprocess.run(apt("install", "--yes", "--no-upgrade", "--no-install-recommends", *names), check=True)


def python(module: str, *arguments: str, folder: Path = ROOT) -> None:
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    subprocess.run(
        [PYTHON, "-m", module, *arguments], cwd=folder, env=os.environ | {"PATH": path}, check=True
    )


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
