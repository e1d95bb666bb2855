"""ITK's transform files, checked first: ITK fills in what a file lacks and ignores what is too much."""

import math
import re
import struct
from pathlib import Path
from typing import Any

from ..._errors import InputError
from .._itk import ascii_folder, ascii_name, itk_errors
from .._limits import MOST_TRANSFORM_BYTES, check_holds, reading
from .._text import preview_text, read_text
from .._voxels import first_bytes

CONVERT = "In Slicer's Transforms module, convert it to a displacement field and save that as .nrrd."
_REMEDY = f"Export it again, or if Slicer opens it: {CONVERT}"
_PARAMETERS = {
    "Affine": 12,
    "MatrixOffset": 12,
    "Similarity3D": 7,
    "Euler3D": 6,
    "VersorRigid3D": 6,
    "Translation": 3,
}
_MATLAB_HEADER = struct.Struct("<5i")  # type, rows, columns, whether complex, length of the name


def read_itk_transform(path: Path) -> Any:
    """Return the SimpleITK transform in a text, MATLAB or HDF5 file."""
    start, _ = first_bytes(path, 4096)
    text = None if start.startswith(b"\x89HDF") else preview_text(start)
    if text and not re.search(r"[^-+.,\deE\s]", re.sub(r"#.*", "", text)):
        raise InputError(
            f"{path} is a bare matrix, as FSL and MRtrix write, which does not say in which coordinates or "
            "direction it works. Convert it to an ITK transform, for FSL with c3d_affine_tool -fsl2ras -oitk."
        )
    with reading(path, "ITK transform"):
        if text and "Transform" in text:
            return _from_text(path)
        if path.suffix == ".mat" and b"Transform" in start:
            _check_matlab(path)
        elif not start.startswith(b"\x89HDF"):
            raise InputError(
                f"{path} is not an ITK transform (.tfm, .txt, .mat, .h5) or a displacement field."
            )
        return _read(path, path)


def _read(path: Path, stored: Path) -> Any:
    import SimpleITK as sitk

    with itk_errors(path, "ITK transform", _REMEDY), ascii_name(stored) as name:
        try:
            return sitk.ReadTransform(name).Downcast()
        except RuntimeError as error:
            if not re.search(r'instance of "?Inverse', str(error)):
                raise
    raise InputError(f"{path} holds a transform that was inverted in Slicer, in a form of its own. {CONVERT}")


def _from_text(path: Path) -> Any:
    lines = [line.strip() for line in read_text(path, most_bytes=MOST_TRANSFORM_BYTES).split("\n")]
    text = "".join(f"{line}\n" for line in lines if line and not line.startswith("#"))
    entries = re.split(r"(?m)^Transform *:", text)[1:]
    composite = bool(entries) and entries[0].lstrip().startswith("Composite")
    for entry in entries[composite:]:
        _check_parameters(path, entry)
    _check_single(path, min(len(entries) - 1, 1) if composite else len(entries))
    with ascii_folder() as folder:
        plain = Path(folder) / "transform.tfm"
        plain.write_bytes(text.encode("ascii", errors="replace"))
        return _read(path, plain)


def _check_parameters(path: Path, entry: str) -> None:
    name = entry.partition("\n")[0].strip()
    lines = re.findall(r"(?m)^(\w*Parameters) *:(.*)", entry)
    if sorted(key for key, _ in lines) != ["FixedParameters", "Parameters"]:
        raise ValueError(f"its {name[:60]} needs one line of Parameters and one of FixedParameters")
    fixed, free = ([float(word) for word in words.split()] for _, words in sorted(lines))
    if not all(map(math.isfinite, fixed + free)):
        raise ValueError("some parameters are not finite")
    if "BSpline" in name or "Field" in name:  # ITK takes memory for whatever grid is declared
        axes = 2 if name.endswith("2_2") else 3
        if len(fixed) != axes * (axes + 3) or min(fixed[:axes]) < 1:
            raise ValueError(f"its {name[:60]} has no valid grid")
        check_holds(path, 8 * axes * math.prod(map(int, fixed[:axes])), 8 * len(free))
    elif name.endswith("3_3") and len(fixed) < 3 and not name.startswith(("Translation", "Identity")):
        raise ValueError(f"its {name[:60]} lacks its centre")
    needed = _PARAMETERS.get(name.partition("Transform")[0]) if name.endswith("3_3") else None
    if needed not in (None, len(free)):
        raise ValueError(f"its {name[:60]} has {len(free)} parameters instead of {needed}")


def _check_matlab(path: Path) -> None:
    """A transform is two column vectors, each after a header and a name."""
    size, vectors = path.stat().st_size, 0
    with path.open("rb") as file:
        while header := file.read(_MATLAB_HEADER.size):
            kind, rows, columns, is_complex, name_bytes = _MATLAB_HEADER.unpack(header)
            if kind not in (0, 10) or rows < 0 or (columns, is_complex) != (1, 0) or not 0 < name_bytes < 256:
                raise ValueError("it holds something other than vectors of parameters")
            check_holds(path, file.seek(name_bytes + rows * (4 if kind else 8), 1), size)
            vectors += 1
    if vectors % 2:
        raise ValueError("it lacks its fixed parameters")
    _check_single(path, vectors // 2)


def _check_single(path: Path, count: int) -> None:
    if count != 1:
        raise InputError(f"{path} holds {count} transforms, not one or a composite. {_REMEDY}")
