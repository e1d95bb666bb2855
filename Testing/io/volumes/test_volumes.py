import bz2

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from shape_tensor_stats import DataWarning, InputError, io, workers
from support.image_files import LPS, counts, oblique_affine, save_nrrd
from support.other_readers import at_same_places, load_in_slicer, voxels_of

DATA = counts(5, 4, 3)
NAMES = ["a.nrrd", "a.nii", "a.nii.gz"]


@given(
    name=st.sampled_from(NAMES),
    shape=st.tuples(*[st.integers(1, 4)] * 3),
    components=st.sampled_from([(), (2,), (3,), (12,)]),
    dtype=st.sampled_from(["?", "u1", "i1", ">i2", "u4", "i8", "f4", ">f8"]),
    order=st.sampled_from("CF"),
    seed=st.integers(0, 999),
)
def test_round_trip(tmp_path, name, shape, components, dtype, order, seed):
    data = counts(*shape, *components, seed=seed).astype(dtype, order=order)[::-1]
    affine = oblique_affine((-1) ** seed, seed)
    io.write_volume(tmp_path / name, io.Volume(data, affine))
    found = io.read_volume(tmp_path / name)
    np.testing.assert_array_equal(found.data, data)
    np.testing.assert_allclose(found.affine, affine, atol=1e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("handedness", [1, -1])
@pytest.mark.parametrize(
    "node, data",
    [
        ("Scalar", DATA / np.float32(7)),
        ("LabelMap", DATA.astype(np.int64)),
        ("Vector", counts(5, 4, 3, 3).astype(np.uint8)),
    ],
)
def test_slicer_reads_the_same_world_values(tmp_path, name, handedness, node, data):
    affine = oblique_affine(handedness)
    io.write_volume(tmp_path / name, io.Volume(data, affine))
    loaded, _ = load_in_slicer(
        tmp_path / name, f"vtkMRML{node}VolumeNode", "vtkMRMLVolumeArchetypeStorageNode"
    )
    found = at_same_places(*voxels_of(loaded), data.shape[:3], affine)
    np.testing.assert_array_equal(found.reshape(data.shape), data)


def test_compression_in_many_blocks_is_one_stream_whatever_the_threads(tmp_path, monkeypatch):
    monkeypatch.setattr("shape_tensor_stats.io._voxels._CHUNK", 64)
    volume, contents = io.Volume(counts(6, 5, 40), np.eye(4)), set()
    for jobs in (1, 3):
        with workers(jobs):
            io.write_volume(tmp_path / "a.nii.gz", volume)
        contents.add((tmp_path / "a.nii.gz").read_bytes())
    assert len(contents) == 1
    np.testing.assert_array_equal(nibabel.load(tmp_path / "a.nii.gz").dataobj, volume.data)
    np.testing.assert_array_equal(io.read_volume(tmp_path / "a.nii.gz").data, volume.data)


@pytest.mark.parametrize("name", [*NAMES, "a.nhdr", "a.hdr", "a.mha", "a.mhd"])
@pytest.mark.parametrize("compress", [False, True])
def test_files_of_itk(tmp_path, name, compress):
    lps, image = LPS @ oblique_affine(), sitk.GetImageFromArray(DATA.T)
    image.SetSpacing((1.5, 2, 3.5))
    image.SetDirection((lps[:3, :3] / image.GetSpacing()).ravel())
    image.SetOrigin(lps[:3, 3])
    sitk.WriteImage(image, tmp_path / name, compress)
    found = io.read_volume(tmp_path / name)
    np.testing.assert_array_equal(found.data, DATA)
    np.testing.assert_allclose(found.affine, oblique_affine(), atol=1e-5)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.nrrd", "a.nii"])
def test_a_plane_has_one_slice(tmp_path, name):
    sitk.WriteImage(sitk.GetImageFromArray(DATA[..., 0].T), tmp_path / name)
    found = io.read_volume(tmp_path / name)
    np.testing.assert_array_equal(found.data, DATA[..., :1])
    np.testing.assert_allclose(found.affine, LPS, atol=1e-5)


def test_nifti_2_big_endian_in_metres_with_only_a_qform(tmp_path):
    header = nibabel.Nifti2Header(endianness=">")
    header.set_qform(np.diag([1e-3, 1e-3, 1e-3, 1]) @ oblique_affine(-1), code=1)
    header.set_xyzt_units("meter")
    nibabel.save(nibabel.Nifti2Image(DATA, None, header), tmp_path / "a.nii")
    found = io.read_volume(tmp_path / "a.nii")
    np.testing.assert_array_equal(found.data, DATA)
    np.testing.assert_allclose(found.affine, oblique_affine(-1), atol=1e-6)


@pytest.mark.parametrize(
    "fields, body",
    [
        ({"encoding": "bzip2"}, bz2.compress),
        ({"encoding": "text"}, lambda raw: " ".join(map(str, np.frombuffer(raw))).encode()),
        ({"byte_skip": -1}, lambda raw: b"another header" + raw),
        ({"line_skip": 2, "byte_skip": 3}, lambda raw: b"one\ntwo\nxyz" + raw),
    ],
)
def test_nrrd_encodings_and_skips(tmp_path, fields, body):
    path, raw = save_nrrd(tmp_path / "a.nhdr", DATA, **fields), tmp_path / "a.raw"
    raw.write_bytes(body(raw.read_bytes()))
    np.testing.assert_array_equal(io.read_volume(path).data, DATA)


@pytest.mark.parametrize(
    "encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r"), ("utf-8", " \n\n")]
)
def test_a_detached_header_saved_by_an_editor(tmp_path, encoding, end):
    path = save_nrrd(tmp_path / "größe.nhdr", DATA, oblique_affine())
    path.write_bytes(path.read_text("utf-8").replace("\n", end).encode(encoding))
    found = io.read_volume(path)
    np.testing.assert_array_equal(found.data, DATA)
    np.testing.assert_allclose(found.affine, oblique_affine())


def test_an_unnamed_space_is_said(tmp_path):
    with pytest.warns(DataWarning, match="taken as LPS"):
        found = io.read_volume(save_nrrd(tmp_path / "a.nrrd", DATA, oblique_affine(), space=None))
    np.testing.assert_allclose(found.affine, oblique_affine())


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "empty"),
        (b"version https://git-lfs", "Git LFS"),
        (bytes(128) + b"DICM", "DICOM"),
        (b"x,y", "known format"),
    ],
)
def test_what_is_no_image(tmp_path, content, cause):
    (tmp_path / "a.nii").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        io.read_volume(tmp_path / "a.nii")


@pytest.mark.parametrize(
    "name, data", [("a.png", DATA), ("a.nrrd", DATA[0]), ("a.nrrd", DATA * 1j), ("a.nii", DATA[:0])]
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, name, data):
    with pytest.raises(InputError):
        io.write_volume(tmp_path / name, io.Volume(data, np.eye(4)))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fast", [False, True])
def test_gzip_with_and_without_the_faster_library(tmp_path, monkeypatch, fast):
    if fast:
        pytest.importorskip("isal")
    else:
        monkeypatch.setattr("shape_tensor_stats.io._gzip._isal", lambda: None)
    monkeypatch.setattr("shape_tensor_stats.io._voxels._CHUNK", 4096)
    data, path = np.random.default_rng(0).poisson(2, (30, 20, 40)).astype(np.float32), tmp_path / "a.nii.gz"
    io.write_volume(path, io.Volume(data, np.eye(4)))
    np.testing.assert_array_equal(nibabel.load(path).get_fdata(), data)
    np.testing.assert_array_equal(io.read_volume(path).data, data)
    content = path.read_bytes()
    for damaged in (content[:-500], content[:-3000] + bytes([255] * 99) + content[-2901:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError):
            io.read_volume(path)
