"""The fixtures that release 39039a3 wrote; Testing/release/make.py says how."""

import json
import tarfile

import pytest

from measuring import ROOT

FIXTURES = ROOT / "Testing/release/39039a3"


def recorded(name):
    return json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


def unpack(folder):
    """Fill a folder with ``inputs`` (shape models too), ``outputs/<run>`` and ``scenes/<module>.mrb``."""
    with tarfile.open(FIXTURES / "files.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def differences(released, present, *, rel=1e-6, place=""):
    """Yield the place of each released result that is gone or has changed. Added keys are no difference."""
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            yield from differences(value, present.get(key, ...), rel=rel, place=f"{place}/{key}")
    elif isinstance(released, list) and isinstance(present, list) and len(released) == len(present):
        for pair in zip(released, present, strict=True):
            yield from differences(*pair, rel=rel, place=place)
    elif present != (pytest.approx(released, rel=rel, abs=1e-9) if isinstance(released, float) else released):
        yield place
