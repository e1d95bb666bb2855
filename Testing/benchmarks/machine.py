"""The hardware and the libraries behind the figures."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "dipy", "ktch", "vtk")


def section():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return f"""Measured on {os.cpu_count()} cores of {model[1] if model else platform.processor()} ({platform.machine()}), under {platform.system()} and Python {platform.python_version()}, with
{", ".join(f"{name} {version(name)}" for name in LIBRARIES)}."""
