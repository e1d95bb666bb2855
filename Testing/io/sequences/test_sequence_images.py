"""Sequences in NIfTI, in NRRD and as a file per frame."""

import json
from dataclasses import fields

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from shape_tensor_stats import DataWarning, InputError, Record, io
from support.image_files import counts, oblique_affine, save_nifti, save_nrrd
from support.other_readers import at_same_places, load_in_slicer, voxels_of

DATA = counts(4, 3, 2, 3)
TIMING = {"FrameTimesStart": [0, 10, 30], "FrameDuration": [10, 20, 60]}


def with_sidecar(folder, keys, encoding="utf-8"):
    (folder / "sub-01_pet.json").write_text(keys if isinstance(keys, str) else json.dumps(keys), encoding)
    return save_nifti(folder / "sub-01_pet.nii.gz", DATA)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_bids_timing(tmp_path, encoding):
    with Record() as record:
        sequence = io.read_sequence(with_sidecar(tmp_path, TIMING | {"Units": "kBq/mL"}, encoding))
    np.testing.assert_array_equal(sequence.data, DATA)
    np.testing.assert_array_equal(sequence.abscissa()[0], [5, 20, 60])
    assert (sequence.unit, sequence.raw_counts) == ("kBq/mL", False)
    assert (len(record.inputs), record.warnings) == (2, [])


@pytest.mark.parametrize(
    "keys, cause",
    [
        (TIMING | {"FrameDuration": [10, 20]}, "2 values, but the image has 3"),
        (TIMING | {"FrameTimesStart": [0, 30, 10]}, "must increase"),
        (TIMING | {"FrameDuration": [10, 0, 5]}, "frame 2 has the duration 0"),
        (TIMING | {"FrameTimesStart": [0, None, True]}, "list of numbers"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "one JSON object"),
    ],
    ids=range(6),
)
def test_faulty_sidecars(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        io.read_sequence(with_sidecar(tmp_path, keys))


def test_durations_in_the_wrong_unit_are_noticed(tmp_path):
    with pytest.warns(DataWarning, match="beyond the start of the next"):
        io.read_sequence(with_sidecar(tmp_path, TIMING | {"FrameDuration": [10000, 20000, 60000]}))


@pytest.mark.parametrize("unit, step, starts", [("msec", 2500, [0, 2.5, 5]), ("unknown", 1, None)])
def test_header_timing_slope_and_intercept(tmp_path, unit, step, starts):
    image = nibabel.Nifti1Image(DATA, np.eye(4))
    image.header.set_xyzt_units("mm", unit)
    image.header.set_zooms((1, 1, 1, step))
    image.header.set_slope_inter(0.5, -3)
    nibabel.save(image, tmp_path / "a.nii")
    sequence = io.read_sequence(tmp_path / "a.nii")
    np.testing.assert_array_equal(sequence.data, DATA * 0.5 - 3)
    np.testing.assert_equal(sequence.frame_starts, starts)


@pytest.mark.parametrize("first", [True, False])
def test_both_layouts_of_slicer(tmp_path, first):
    axis, pattern = (0, '"{}" "" "" ""') if first else (3, '"" "" "" "{}"')
    options = {"labels": pattern.format("time"), "units": pattern.format("min"), "first": first}
    keys = [f"axis {axis} index type:=numeric", f"axis {axis} index values:=0 0%2E5 2"]
    path = save_nrrd(tmp_path / "a.seq.nrrd", DATA, oblique_affine(), kind="list", keys=keys, **options)
    sequence = io.read_sequence(path)
    np.testing.assert_array_equal(sequence.data, DATA)
    np.testing.assert_allclose(sequence.affine, oblique_affine())
    np.testing.assert_array_equal(sequence.frame_starts, [0, 30, 120])


@pytest.mark.parametrize(
    "tag, starts, values",
    [
        ("TriggerTime", [1, 2.5, 4], None),
        ("AcquisitionTime", [0, 1.5, 3], None),
        ("EchoTime", None, [1e3, 2500, 4e3]),
    ],
)
def test_multivolume_labels(tmp_path, tag, starts, values):
    keys = [
        "MultiVolume.FrameLabels:=1000.0,2500.0,4000.0",
        f"MultiVolume.FrameIdentifyingDICOMTagName:={tag}",
        "MultiVolume.FrameIdentifyingDICOMTagUnits:=ms",
        "space:=left-posterior-superior",
    ]
    sequence = io.read_sequence(save_nrrd(tmp_path / "a.nrrd", DATA, kind="list", keys=keys))
    np.testing.assert_equal((sequence.frame_starts, sequence.axis_values), (starts, values))


@given(
    shape=st.tuples(*[st.integers(1, 3)] * 3),
    dtype=st.sampled_from(["u2", "i4", "f4", "f8"]),
    known=st.sampled_from(
        [
            {},
            {"frame_starts": [0, 1 / 3, 7e4], "frame_durations": [0.25, 2, 1e-3], "raw_counts": True},
            {"frame_starts": [0, 0.05, 0.1], "axis": "gate"},
            {"decay_factors": [1, 1.5, 55], "unit": "µmol / L", "raw_counts": False},
            {"axis": "energy", "axis_values": [105, 115, 130], "axis_label": "Energy (keV)"},
            {"axis": "other", "axis_values": [30, 20, 5], "axis_label": "Flip angle (°)"},
            {"axis": "other", "axis_values": [1, 2, 3], "axis_label": "Delay (s)", "frame_starts": [0, 5, 9]},
        ]
    ),
)
def test_round_trip(tmp_path, shape, dtype, known):
    sequence = io.ImageSequence(counts(*shape, 3).astype(dtype), oblique_affine(), **known)
    io.write_sequence(tmp_path / "a.seq.nrrd", sequence)
    found = io.read_sequence(tmp_path / "a.seq.nrrd")
    for field in fields(sequence):
        np.testing.assert_equal(getattr(found, field.name), getattr(sequence, field.name), field.name)


@pytest.mark.parametrize("handedness", [1, -1])
def test_slicer_reads_our_sequence_and_we_read_its_copy(tmp_path, handedness):
    sequence = io.ImageSequence(DATA, oblique_affine(handedness), [0, 10.5, 30], [10, 19.5, 60])
    io.write_sequence(tmp_path / "a.seq.nrrd", sequence)
    node, scene = load_in_slicer(
        tmp_path / "a.seq.nrrd", "vtkMRMLSequenceNode", "vtkMRMLVolumeSequenceStorageNode"
    )
    assert [node.GetNthIndexValue(n) for n in range(3)] == ["0", "10.5", "30"]
    assert (node.GetIndexName(), node.GetIndexUnit()) == ("time", "s")
    for frame in range(3):
        found = at_same_places(*voxels_of(node.GetNthDataNode(frame)), DATA.shape[:3], sequence.affine)
        np.testing.assert_array_equal(found[..., 0], DATA[..., frame])
    storage = scene.GetFirstNodeByClass("vtkMRMLVolumeSequenceStorageNode")
    storage.SetFileName(str(tmp_path / "b.seq.nrrd"))
    assert storage.WriteData(node)
    copy = io.read_sequence(tmp_path / "b.seq.nrrd")
    np.testing.assert_array_equal(
        at_same_places(copy.data, copy.affine, DATA.shape[:3], sequence.affine), DATA
    )
    np.testing.assert_array_equal(copy.frame_starts, sequence.frame_starts)


def save_frames(folder, names):
    return [save_nifti(folder / f"{name}.nii", DATA[..., n]) for n, name in enumerate(names)]


def test_a_folder_is_in_natural_order_and_a_list_in_its_own(tmp_path):
    paths = save_frames(tmp_path, ["frame1", "Frame2", "frame10"])
    (tmp_path / "._frame1.nii").write_bytes(b"left by macOS")
    flipped = np.diag([-1.0, 1, 1, 1])
    flipped[0, 3] = 3
    save_nifti(paths[1], DATA[::-1, :, :, 1], flipped)
    with pytest.warns(DataWarning, match="order of their numbers"):
        np.testing.assert_array_equal(io.read_sequence(tmp_path).data, DATA)
    np.testing.assert_array_equal(io.read_sequence(paths[::-1]).data, DATA[..., ::-1])


@pytest.mark.parametrize(
    "names, cause",
    [
        (["f1", "f2", "mask"], "may not be a frame"),
        (["t0.5", "t0.25", "t1"], "in doubt"),
        (["f1", "f01", "f2"], "in doubt"),
        (["t-10", "t-5", "t0"], "may not be a frame"),
        (["f1"], "stack of slices"),
        ([], "holds no images"),
    ],
)
def test_folders_that_leave_doubt(tmp_path, names, cause):
    save_frames(tmp_path, names)
    with pytest.raises(InputError, match=cause):
        io.read_sequence(tmp_path)


def test_slices_in_files_are_not_frames(tmp_path):
    for k in range(3):
        save_nifti(
            tmp_path / f"slice{k}.nii", DATA[:, :, :1, k], nibabel.affines.from_matvec(np.eye(3), [0, 0, k])
        )
    with pytest.raises(InputError, match="stack of slices"):
        io.read_sequence(tmp_path)


@pytest.mark.parametrize("kind, size, cause", [("3D-matrix", 9, "tensor"), ("RGB-color", 3, "colour")])
def test_components_are_not_frames(tmp_path, kind, size, cause):
    with pytest.raises(InputError, match=cause):
        io.read_sequence(save_nrrd(tmp_path / "a.nrrd", counts(2, 2, 2, size), kind=kind))


@pytest.mark.parametrize("name", ["a.mha", "a.nrrd", "a.nii.gz"])
def test_four_dimensions_as_itk_writes_them(tmp_path, name):
    sitk.WriteImage(sitk.GetImageFromArray(DATA.T, isVector=False), tmp_path / name)
    np.testing.assert_array_equal(io.read_sequence(tmp_path / name).data, DATA)
