import shutil

import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shape_tensor_stats import DataWarning, InputError, io
from shape_tensor_stats.tensors import TensorImage
from support.image_files import oblique_affine, random_tensors
from support.other_readers import degrees_between, mrtrix_directions, slicer_tensors


@given(
    convention=st.sampled_from(["nrrd", "fsl", "mrtrix", "dipy", "ants", "tortoise"]),
    shape=st.tuples(*[st.integers(1, 4)] * 3),
    handedness=st.sampled_from([1, -1]),
    shear=st.sampled_from([0, 0.3]),
    dtype=st.sampled_from([np.float32, np.float64]),
    unit=st.sampled_from([1e-6, 1, 1e6]),
    seed=st.integers(0, 999),
)
def test_round_trip(tmp_path, convention, shape, handedness, shear, dtype, unit, seed):
    affine = oblique_affine(handedness, seed)
    affine[:3, 1] += shear * affine[:3, 0]
    image = TensorImage((unit * random_tensors(shape, seed)).astype(dtype), affine)
    path = tmp_path / ("t.nrrd" if convention == "nrrd" else ("t.nii", "t.nii.gz")[seed % 2])
    io.write_tensors(path, image, convention=convention)
    for named in (convention, None):
        found = io.read_tensors(path, convention=named)
        assert found.tensors.dtype == dtype
        np.testing.assert_allclose(found.tensors, image.tensors, atol=2e-9 * unit)
        np.testing.assert_allclose(found.affine, affine, atol=1e-5)


def test_the_mask_becomes_background_and_the_image_is_untouched(tmp_path):
    tensors, mask = random_tensors(), np.arange(60).reshape(5, 4, 3) % 2 == 0
    io.write_tensors(tmp_path / "t.nrrd", TensorImage(tensors, np.eye(4), mask))
    np.testing.assert_array_equal(
        io.read_tensors(tmp_path / "t.nrrd").tensors, tensors * mask[..., None, None]
    )
    np.testing.assert_array_equal(tensors, random_tensors())


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("handedness", [1, -1])
@pytest.mark.parametrize("storage", ["vtkMRMLVolumeArchetypeStorageNode", "vtkMRMLNRRDStorageNode"])
def test_slicer_reads_the_same_world_tensors(tmp_path, storage, handedness, dtype):
    image = TensorImage(random_tensors().astype(dtype), oblique_affine(handedness))
    io.write_tensors(tmp_path / "t.nrrd", image)
    np.testing.assert_allclose(slicer_tensors(tmp_path / "t.nrrd", storage, image), image.tensors, atol=1e-9)


@pytest.mark.skipif(not shutil.which("tensor2metric"), reason="needs MRtrix")
@pytest.mark.parametrize("handedness", [1, -1])
def test_mrtrix_finds_the_same_directions(tmp_path, handedness):
    image = TensorImage(random_tensors(), oblique_affine(handedness))
    io.write_tensors(tmp_path / "t.nii.gz", image, convention="mrtrix")
    principal = np.linalg.eigh(image.tensors)[1][..., 2]
    found = mrtrix_directions(tmp_path / "t.nii.gz", image)
    np.testing.assert_allclose(np.linalg.norm(found, axis=-1), 1, atol=1e-5)
    assert degrees_between(found, principal).max() < 1e-3


@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "dipy", "ants"])
def test_rewriting_gives_the_numbers_of_the_original_program(shared_data, tmp_path, convention):
    source = shared_data / f"tensors/conventions/{convention}_rh.nii.gz"
    io.write_tensors(
        tmp_path / "t.nii", io.read_tensors(source, convention=convention), convention=convention
    )
    ours, theirs = nibabel.load(tmp_path / "t.nii"), nibabel.load(source)
    np.testing.assert_allclose(ours.get_fdata(), theirs.get_fdata(), atol=2e-9)
    assert ours.header["intent_code"] == theirs.header["intent_code"]


def test_names_and_conventions_must_agree(tmp_path):
    image = TensorImage(random_tensors(), oblique_affine())
    for name, convention in [("t.nii", "nrrd"), ("t.nrrd", "fsl"), ("t.mif", "mrtrix")]:
        with pytest.raises(InputError, match="must end in"):
            io.write_tensors(tmp_path / name, image, convention=convention)
    with pytest.raises(InputError, match="TensorImage"):
        io.write_tensors(tmp_path / "t.nrrd", image.tensors)
    assert not list(tmp_path.iterdir())
    with pytest.warns(DataWarning, match="FSL's convention"):
        io.write_tensors(tmp_path / "t.nii", image)
    io.write_tensors(tmp_path / "t.nii", image, convention="dipy")
    with pytest.warns(DataWarning, match="names the convention 'dipy'"):
        io.read_tensors(tmp_path / "t.nii", convention="ants")
