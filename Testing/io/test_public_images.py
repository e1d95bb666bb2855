"""Other people's tensor and sequence files read to the values that their manifests state."""

import numpy as np
import pydicom

from shape_tensor_stats import io
from support import image_manifests as manifests
from support.image_files import save_nifti


def test_tensor_manifest(shared_data):
    folder = shared_data / "tensors"
    quick = [e for e in manifests.entries(folder) if "prisma" not in e["path"] or "/axis_" in e["path"]]
    named = [e["path"] for e in quick if manifests.check_tensor_file(folder, e) == "named"]
    assert named == [f"conventions/{name}.nii.gz" for name in ("ants_rh", "ants_rhperm", "dipy_rh")]


def test_every_convention_gives_the_reference_tensors(shared_data):
    for by_file in manifests.convention_errors(shared_data / "tensors/conventions").values():
        assert max(by_file.values()) < 1e-8


def test_masks_follow_world_position(shared_data):
    folder = shared_data / "tensors/conventions"
    image = io.read_tensors(folder / "nrrd7_lps_rotatedframe_rh.nrrd")
    for order in ("lh", "rh", "rhperm"):
        mask = io.read_mask(folder / f"mask_{order}.nii.gz", image.shape, image.affine)
        np.testing.assert_array_equal(mask, image.mask)


def test_sequence_manifest(shared_data):
    folder = shared_data / "sequences"
    assert {manifests.check_sequence_file(folder, e) for e in manifests.entries(folder)} == {
        "read",
        "refused",
    }


def test_spect_series_lies_where_slicer_puts_it(shared_data):
    series = manifests.check_spect_series(shared_data / "sequences")
    crop = io.read_sequence(shared_data / "sequences/slicer-written/spect_crop.seq.nrrd")
    np.testing.assert_allclose(series.data[54:74, 56:72], crop.data, rtol=1e-6)
    np.testing.assert_allclose(series.affine @ (54, 56, 0, 1), crop.affine[:, 3], atol=1e-4)
    assert (series.unit, series.raw_counts) == ("Bq/mL", False)


def test_a_series_built_on_a_real_pet_header(shared_data, tmp_path):
    dataset = pydicom.dcmread(shared_data / "sequences/acrin-flt-breast/dynamic_pet_one_slice.dcm")
    dataset.save_as(tmp_path / "b.dcm")
    hours, minutes = divmod(int(dataset.AcquisitionTime[:2]) * 60 + int(dataset.AcquisitionTime[2:4]) + 3, 60)
    dataset.AcquisitionTime = f"{hours:02}{minutes:02}{dataset.AcquisitionTime[4:]}"
    dataset.RescaleSlope = 1
    dataset.save_as(tmp_path / "a.dcm")
    sequence = io.read_sequence(tmp_path)
    np.testing.assert_allclose(sequence.data.sum(axis=(0, 1, 2)), [4569657.9582, 98778])
    np.testing.assert_allclose(sequence.frame_starts, [960, 1140], atol=1e-3)
    np.testing.assert_allclose(sequence.frame_durations, 180)


def test_a_real_sidecar_gives_its_decay_factors(shared_data, tmp_path):
    sidecar = shared_data / "sequences/openneuro-ds004869/sub-01_pet.json"
    (tmp_path / "pet.json").write_bytes(sidecar.read_bytes())
    sequence = io.read_sequence(save_nifti(tmp_path / "pet.nii.gz", np.ones((2, 2, 2, 33))))
    assert (sequence.frame_starts[-1], sequence.frame_durations[-1]) == (6900, 300)
    assert (round(sequence.decay_factors[-1]), sequence.unit, sequence.raw_counts) == (55, "Bq/mL", False)
