"""Small image files, written without the package: by nibabel, by pydicom, or as plain text."""

import gzip

import nibabel
import numpy as np
from scipy.spatial.transform import Rotation

LPS = np.diag([-1.0, -1.0, 1.0, 1.0])


def oblique_affine(handedness=1, seed=0):
    """An oblique grid with unequal spacing, right-handed (1) or left-handed (-1)."""
    affine = np.eye(4)
    affine[:3, :3] = Rotation.random(None, seed).as_matrix() * (handedness * 1.5, 2.0, 3.5)
    affine[:3, 3] = 12.0, -30.5, 7.25
    return affine


def random_tensors(shape=(5, 4, 3), seed=0):
    """Anisotropic tensors of about the size of the brain's in mm²/s, in random directions."""
    rng, count = np.random.default_rng(seed), int(np.prod(shape))
    axes = Rotation.random(count, seed).as_matrix()
    values = rng.uniform(0.7, 1.3, (count, 1, 3)) * (1.5e-3, 6e-4, 3e-4)
    tensors = (axes * values) @ axes.transpose(0, 2, 1)
    return ((tensors + tensors.transpose(0, 2, 1)) / 2).reshape(*shape, 3, 3)


def components(tensors, order):
    return np.stack([tensors[..., "xyz".index(a), "xyz".index(b)] for a, b in order.split()], axis=-1)


def save_nifti(path, data, affine=None, intent=None):
    image = nibabel.Nifti1Image(data, np.eye(4) if affine is None else affine)
    if intent:
        image.header.set_intent(intent)
    nibabel.save(image, path)
    return path


def vectors(columns):
    return " ".join(f"({','.join(map(str, column))})" for column in np.transpose(columns).tolist())


def save_nrrd(path, data, affine=None, *, kind=None, first=True, keys=(), **fields):
    """Write (i, j, k) or (i, j, k, components) doubles in LPS. ``fields`` add, replace or remove lines."""
    lps = LPS @ (np.eye(4) if affine is None else affine)
    kinds, directions = ["domain"] * 3, vectors(lps[:3, :3]).split()
    if kind:
        axis = 0 if first else 3
        data = np.moveaxis(data, 3, axis)
        kinds.insert(axis, kind)
        directions.insert(axis, "none")
    header = {
        "type": "double",
        "dimension": data.ndim,
        "space": "left-posterior-superior",
        "sizes": " ".join(map(str, data.shape)),
        "space_directions": " ".join(directions),
        "kinds": " ".join(kinds),
        "endian": "little",
        "encoding": "raw",
        "space_origin": vectors(lps[:3, 3:]),
    } | fields
    body = data.astype(">f8" if header["endian"] == "big" else "<f8").tobytes("F")
    body = gzip.compress(body, mtime=0) if header["encoding"] == "gzip" else body
    lines = [f"{name.replace('_', ' ')}: {value}" for name, value in header.items() if value is not None]
    text = "\n".join(["NRRD0005", *lines, *keys, ""])
    if path.suffix == ".nhdr":
        path.with_suffix(".raw").write_bytes(body)
        path.write_text(f"{text}data file: {path.stem}.raw\n", encoding="utf-8")
    else:
        path.write_bytes(f"{text}\n".encode() + body)
    return path


def save_interfile(path, groups, *, top=(), kind="Dynamic", dtype=">u2"):
    """Write a study from groups of (frames (i, j, n), lines of the header)."""
    lines = [
        "!INTERFILE :=",
        "!imaging modality := nucmed",
        "!version of keys := 3.3",
        f"!name of data file := {path.stem}.i33",
        f"!type of data := {kind}",
        f"!total number of images := {sum(frames.shape[2] for frames, _ in groups)}",
        *top,
    ]
    opening, count = {
        "Dynamic": ("!Dynamic Study (each frame group) :=", "!number of images this frame group"),
        "Gated": ("!Gated Study (each time window) :=", "!number of images in time window"),
        "Static": ("!Static Study (each frame) :=", "; images"),
    }[kind]
    for frames, own in groups:
        lines += [
            opening,
            f"!matrix size [1] := {frames.shape[0]}",
            f"!matrix size [2] := {frames.shape[1]}",
            f"!number format := {'short float' if 'f' in dtype else 'unsigned integer'}",
            f"!number of bytes per pixel := {dtype[-1]}",
            "scaling factor (mm/pixel) [1] := 4.5",
            "scaling factor (mm/pixel) [2] := 3.25",
            f"{count} := {frames.shape[2]}",
            *own,
        ]
    path.write_text("\n".join([*lines, "!END OF INTERFILE :=", ""]), encoding="utf-8")
    path.with_suffix(".i33").write_bytes(b"".join(frames.astype(dtype).tobytes("F") for frames, _ in groups))
    return path


def counts(*shape, seed=0):
    return np.random.default_rng(seed).poisson(40, shape).astype(np.uint16)
