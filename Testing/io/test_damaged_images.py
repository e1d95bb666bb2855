"""Cut and altered image files raise only InputError, and promises cost no memory."""

import gzip
import json
import shutil
import struct
import warnings

import numpy as np
import pytest
import SimpleITK as sitk

from measuring import peak_bytes
from shape_tensor_stats import DataWarning, InputError, io
from shape_tensor_stats.tensors import TensorImage
from support.dicom_files import save_dynamic, save_pet_series
from support.image_files import (
    components,
    counts,
    oblique_affine,
    random_tensors,
    save_interfile,
    save_nifti,
    save_nrrd,
)

TRIALS = 40
WORDS = [
    b"0",
    b"-1",
    b"nan",
    b"1e999",
    b"1e-320",
    b"99999999999999999999",
    b"",
    b" ",
    b"\n",
    b"none",
    b"\xff",
]
MHA = "NDims = 3\nDimSize = %d %d %d\nElementType = MET_SHORT\nElementDataFile = LOCAL\n"
MIF = (
    "mrtrix image\ndim: 3,2,2,6\nvox: 1,2,3,1\nlayout: -1,+2,+3,+0\ndatatype: Float64LE\ntransform: 1,0,0,5\n"
    "transform: 0,1,0,6\ntransform: 0,0,1,7\nscaling: 0,2\nfile: . 192\nEND\n"
)


def mask(path):
    return io.read_regions(path, (3, 2, 2), np.eye(4))


# By the file to damage: its reader, the source to give it, and whether every cut must be noticed.
CASES = {
    "tensors.nrrd": (io.read_tensors, "tensors.nrrd", True),
    "fsl.nii": (io.read_tensors, "fsl.nii", True),
    "ants.nii.gz": (io.read_tensors, "ants.nii.gz", True),
    "tensors.mif": (io.read_tensors, "tensors.mif", True),
    "teem.nhdr": (io.read_tensors, "teem.nhdr", False),
    "a.seq.nrrd": (io.read_sequence, "a.seq.nrrd", True),
    "pet.json": (io.read_sequence, "pet.nii", True),
    "pet.nii": (io.read_sequence, "pet.nii", True),
    "nm.dcm": (lambda path: io.read_sequence(path, detector=2), "nm.dcm", True),
    "series/IM1": (io.read_sequence, "series", True),
    "study.h33": (io.read_sequence, "study.h33", False),
    "study.i33": (io.read_sequence, "study.h33", True),
    "a.seg.nrrd": (mask, "a.seg.nrrd", True),
    "a.mha": (io.read_volume, "a.mha", True),
    "a.png": (io.read_volume, "a.png", False),
    "a.tif": (io.read_volume, "a.tif", False),
    "a.tfm": (io.read_transform, "a.tfm", False),
    "a.mat": (io.read_transform, "a.mat", True),
}


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder, frames = tmp_path_factory.mktemp("sound"), counts(3, 2, 2, 3)
    image = TensorImage(random_tensors((3, 2, 2)), oblique_affine())
    for name, convention in (("tensors.nrrd", "nrrd"), ("fsl.nii", "fsl"), ("ants.nii.gz", "ants")):
        io.write_tensors(folder / name, image, convention=convention)
    six = components(image.tensors, "xx yy zz xy xz yz")
    (folder / "tensors.mif").write_bytes(MIF.encode().ljust(192, b"\0") + six.transpose(2, 1, 0, 3).tobytes())
    nine, frame = image.tensors.reshape(3, 2, 2, 9), "(0,1,0) (1,0,0) (0,0,1)"
    save_nrrd(folder / "teem.nhdr", nine, kind="3D-matrix", measurement_frame=frame, encoding="gzip")
    io.write_sequence(folder / "a.seq.nrrd", io.ImageSequence(frames, np.eye(4), [0, 2, 5], [2, 3, 4]))
    save_nifti(folder / "pet.nii", frames)
    (folder / "pet.json").write_text(json.dumps({"FrameTimesStart": [0, 2, 5], "FrameDuration": [2, 3, 4]}))
    save_dynamic(folder / "nm.dcm", counts(3, 2, 1, 2, 3), [(2, 1000, 0, 0), (1, 5000, 10, 0)])
    save_pet_series(folder / "series", frames[..., :2], np.full((2, 2), 1.5), [0, 9], [9, 9])
    save_interfile(folder / "study.h33", [(frames[:, :, k], ["image duration (sec) := 2"]) for k in (0, 1)])
    keys = ["Segment0_Name:=a", "Segment0_Layer:=1", "Segment0_LabelValue:=1"]
    save_nrrd(folder / "a.seg.nrrd", frames % 2, kind="list", keys=keys)
    for name in ("a.mha", "a.png", "a.tif"):
        sitk.WriteImage(sitk.GetImageFromArray(frames[:, :, 0, 0]), folder / name)
    for name in ("a.tfm", "a.mat"):
        sitk.WriteTransform(sitk.Euler3DTransform((1, 2, 3), 0.1, 0.2, 0.3), folder / name)
    return folder


def altered(content, rng):
    """Change a few bytes, or replace a few by a word that parsers dislike."""
    data = bytearray(content)
    for at in rng.integers(min(len(data), 1500), size=rng.integers(1, 4)):
        if rng.random() < 0.6:
            data[at : at + 1] = bytes([rng.choice([0, 255, 127, rng.integers(256), rng.integers(48, 58)])])
        else:
            data[at : at + rng.integers(4)] = WORDS[rng.integers(len(WORDS))]
    return bytes(data)


@pytest.mark.parametrize("name", CASES)
def test_cut_or_altered_files_raise_only_input_errors(sound_files, tmp_path, name):
    read, source, cuts_show = CASES[name]
    shutil.copytree(sound_files, tmp_path, dirs_exist_ok=True)
    content, rng = (tmp_path / name).read_bytes(), np.random.default_rng(0)
    read(tmp_path / source)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", DataWarning)
        for trial in range(TRIALS):
            cut = trial % 4 == 0
            length = len(content) - 1 if trial == 0 else rng.integers(len(content))
            (tmp_path / name).write_bytes(content[:length] if cut else altered(content, rng))
            try:
                read(tmp_path / source)
            except InputError:
                continue
            assert not (cut and cuts_show), f"read although cut to {length} of {len(content)} bytes"


def test_a_changed_bit_in_compressed_values_is_noticed(tmp_path):
    content = bytearray(gzip.compress(save_nifti(tmp_path / "a.nii", counts(20, 20, 20)).read_bytes(), 0))
    content[-100] ^= 1
    (tmp_path / "a.nii.gz").write_bytes(content)
    with pytest.raises(InputError, match="CRC"):
        io.read_volume(tmp_path / "a.nii.gz")


def promising(folder, kind, side):
    """Return a reader and a tiny file whose header promises ``side``³ voxels or so."""
    if kind in ("raw", "gzip", "bzip2", "text"):
        return io.read_volume, save_nrrd(
            folder / "a.nrrd", counts(2, 2, 2), sizes=f"{side} " * 3, encoding=kind
        )
    if kind == "dicom":
        elements = {"Rows": side, "Columns": side, "NumberOfFrames": side}
        return io.read_sequence, save_dynamic(
            folder / "a.dcm", counts(2, 2, 1, 1, 2), [(2, 9, 0, 0)], **elements
        )
    if kind == "nifti":
        content = bytearray(save_nifti(folder / "a.nii", counts(2, 2, 2)).read_bytes())
        content[42:48] = struct.pack("<3h", side, side, side)
        content = gzip.compress(content)
    elif kind == "mif":
        content = MIF.replace("3,2,2,6", f"{side},{side},{side},1").encode().ljust(300)
    else:
        content = (MHA % (side, side, side)).encode()
    (folder / f"b.{kind}").write_bytes(content)
    return io.read_volume, folder / f"b.{kind}"


@pytest.mark.parametrize("side, cause", [(1000, "promises|not a valid"), (30000, "limit")])
@pytest.mark.parametrize("kind", ["raw", "gzip", "bzip2", "text", "dicom", "nifti", "mif", "mha"])
def test_a_header_that_promises_gigabytes_takes_none(tmp_path, kind, side, cause):
    read, path = promising(tmp_path, kind, side)

    def refused():
        with pytest.raises(InputError, match=cause):
            read(path)

    assert peak_bytes(refused) < 50e6
