import shutil
import subprocess

import nibabel
import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from support.image_files import (
    LPS,
    components,
    oblique_affine,
    random_tensors,
    save_nifti,
    save_nrrd,
    vectors,
)
from support.other_readers import at_same_places

UPPER, LOWER, DIAGONAL_FIRST = "xx xy xz yy yz zz", "xx xy yy xz yz zz", "xx yy zz xy xz yz"
WORLD = random_tensors()
IDENTITY = vectors(np.eye(3))


def save_by_rule(path, convention, affine, world=WORLD):
    """Store RAS tensors as the named program does."""
    frame = np.eye(3) if convention == "mrtrix" else affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    if convention in ("fsl", "dipy") and np.linalg.det(affine) > 0:
        frame = frame @ np.diag([-1, 1, 1])
    order = {"fsl": UPPER, "mrtrix": DIAGONAL_FIRST}.get(convention, LOWER)
    stored = components(frame.T @ world @ frame, order)
    if order == LOWER:
        return save_nifti(path, stored[:, :, :, None], affine, intent=1005)
    return save_nifti(path, stored, affine)


def assert_world(image, affine, world=WORLD):
    np.testing.assert_allclose(image.tensors, world, atol=1e-9)
    np.testing.assert_allclose(image.affine, affine, atol=1e-5)


@pytest.mark.parametrize("handedness", [1, -1])
@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "dipy", "ants"])
def test_nifti_conventions_named_and_inferred(tmp_path, convention, handedness):
    affine = oblique_affine(handedness)
    path = save_by_rule(tmp_path / "t.nii.gz", convention, affine)
    with Record() as record:
        assert_world(io.read_tensors(path, convention=convention), affine)
    assert not record.warnings
    if convention in ("dipy", "ants") and handedness == 1:
        with pytest.raises(InputError, match=r"right-handed.*--convention.*ants or dipy"):
            io.read_tensors(path)
    else:
        with pytest.warns(DataWarning, match=f"(?i)t.nii.gz.*{convention}"):
            assert_world(io.read_tensors(path), affine)


@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "ants"])
@pytest.mark.parametrize("diagonal", [(1, 1, 1), (3, 1, 1), (1, 3, 1), (1, 1, 3)])
def test_phantoms_along_the_axes_show_their_order(tmp_path, convention, diagonal):
    world, affine = np.broadcast_to(1e-3 * np.diag(diagonal), (3, 3, 3, 3, 3)), np.diag([-2.0, 2, 2, 1])
    assert_world(io.read_tensors(save_by_rule(tmp_path / "t.nii", convention, affine, world)), affine, world)


def test_a_wrong_convention_is_refused_with_the_one_that_fits(tmp_path):
    path = save_by_rule(tmp_path / "t.nii", "mrtrix", oblique_affine())
    with pytest.raises(InputError, match=r"does not follow the convention 'fsl'.*mrtrix"):
        io.read_tensors(path, convention="fsl")
    with pytest.raises(InputError, match="must be one of"):
        io.read_tensors(path, convention="afni")


def test_dipy_may_also_write_the_order_of_fsl(tmp_path):
    path = save_by_rule(tmp_path / "t.nii", "fsl", oblique_affine())
    assert_world(io.read_tensors(path, convention="dipy"), oblique_affine())


def test_a_cohort_gets_two_warnings_however_large_it_is(tmp_path):
    with Record() as record:
        for number in (0, 1, 2, 3, 0):
            io.read_tensors(save_by_rule(tmp_path / f"s{number}.nii", "fsl", oblique_affine()))
    assert [message.split()[0] for message in record.warnings] == ["s0.nii:", "In"]
    assert len(record.inputs) == 4


def test_a_small_brain_in_a_large_grid_and_faulty_voxels(tmp_path):
    world = np.zeros((70, 70, 70, 3, 3))
    world[31:36, 31:35, 31:34] = WORLD
    world[31, 31, 31], world[32, 32, 32] = np.nan, -WORLD[0, 0, 0]
    assert_world(io.read_tensors(save_by_rule(tmp_path / "t.nii", "fsl", np.eye(4), world)), np.eye(4), world)


@pytest.mark.parametrize("name, first", [("t.nrrd", True), ("t.nrrd", False), ("t.nhdr", True)])
@pytest.mark.parametrize("kind", ["3D-symmetric-matrix", "3D-masked-symmetric-matrix", "3D-matrix"])
def test_nrrd_applies_even_a_skewed_measurement_frame(tmp_path, kind, name, first):
    measured = oblique_affine(seed=3)[:3, :3]
    back = np.linalg.inv(LPS[:3, :3] @ measured)
    stored = back @ WORLD @ back.T
    values = stored.reshape(5, 4, 3, 9) if kind == "3D-matrix" else components(stored, UPPER)
    inside = np.random.default_rng(0).random((5, 4, 3)) < (0.7 if "masked" in kind else 1)
    if "masked" in kind:
        values = np.concatenate([inside[..., None], values], axis=-1)
    options = {"kind": kind, "first": first, "measurement_frame": vectors(measured), "endian": "big"}
    image = io.read_tensors(save_nrrd(tmp_path / name, values, oblique_affine(), **options))
    assert_world(image, oblique_affine(), WORLD * inside[..., None, None])
    assert np.array_equal(image.mask, inside) if "masked" in kind else image.mask is None


def test_nrrd_without_a_frame_is_in_the_axes_of_its_space(tmp_path):
    stored = components(LPS[:3, :3] @ WORLD @ LPS[:3, :3], UPPER)
    path = save_nrrd(tmp_path / "t.nrrd", stored, kind="3D-symmetric-matrix")
    with pytest.warns(DataWarning, match="no measurement frame"):
        assert_world(io.read_tensors(path), np.eye(4))
    path = save_nrrd(tmp_path / "t.nrrd", stored, kind="vector")
    with pytest.raises(InputError, match="--convention"):
        io.read_tensors(path)
    assert_world(io.read_tensors(path, convention="nrrd"), np.eye(4))


@pytest.mark.parametrize("frame", ["(1,0,0) (0,1,0)", "(1,0,0) (1,0,0) (0,0,1)", "(1,0) (0,1) (1,1)"])
def test_a_broken_frame_is_not_taken_for_the_identity(tmp_path, frame):
    path = save_nrrd(
        tmp_path / "t.nrrd", WORLD.reshape(5, 4, 3, 9), kind="3D-matrix", measurement_frame=frame
    )
    with pytest.raises(InputError, match="measurement frame"):
        io.read_tensors(path)


@pytest.mark.parametrize(
    "volumes, cause", [(1, "FA map"), (3, "eigenvector"), *((n, "diffusion-weighted") for n in (6, 7, 9, 33))]
)
def test_other_images_are_told_what_they_are(tmp_path, volumes, cause):
    signal = np.random.default_rng(0).uniform(100, 900, (5, 4, 3, volumes))
    with pytest.raises(InputError, match=cause):
        io.read_tensors(save_nifti(tmp_path / "dwi.nii", signal))


def test_a_weighted_nrrd_of_seven_volumes_is_not_a_masked_tensor(tmp_path):
    options = {"kind": "list", "measurement_frame": IDENTITY, "keys": ["modality:=DWMRI"]}
    with pytest.raises(InputError, match="is a diffusion-weighted image of 7"):
        io.read_tensors(save_nrrd(tmp_path / "dwi.nrrd", np.ones((2, 2, 2, 7)), **options))


def test_a_jacobian_is_no_tensor(tmp_path):
    matrices = np.random.default_rng(0).normal(size=(3, 3, 3, 9))
    with pytest.raises(InputError, match="not symmetric"):
        io.read_tensors(
            save_nrrd(tmp_path / "j.nrrd", matrices, kind="3D-matrix", measurement_frame=IDENTITY)
        )


@pytest.mark.skipif(not shutil.which("mrconvert"), reason="needs MRtrix")
@pytest.mark.parametrize(
    "name, options",
    [
        ("t.mif", "-strides -2,3,-4,1"),
        ("t.mif.gz", "-strides 3,-1,2,4 -datatype float64be"),
        ("t.mih", "-datatype int32 -scaling 0,1e-11"),
    ],
)
def test_files_of_mrconvert(tmp_path, name, options):
    source = save_by_rule(tmp_path / "t.nii", "mrtrix", oblique_affine())
    subprocess.run(["mrconvert", "-quiet", source, tmp_path / name, *options.split()], check=True)
    image = io.read_tensors(tmp_path / name)
    found = at_same_places(image.tensors, image.affine, WORLD.shape[:3], oblique_affine())
    np.testing.assert_allclose(found, WORLD, atol=1e-9)


@pytest.mark.parametrize("handedness", [1, -1])
def test_tortoise_has_the_order_of_mrtrix_in_voxel_axes(tmp_path, handedness):
    affine, world = oblique_affine(handedness), random_tensors()
    axes = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    stored = components(axes.T @ world @ axes, "xx yy zz xy xz yz")
    with pytest.warns(DataWarning, match="that of TORTOISE"):
        found = io.read_tensors(save_nifti(tmp_path / "a.nii", 1e6 * stored, affine))
    np.testing.assert_allclose(found.tensors, 1e6 * world, atol=1e-3)
    path = save_nifti(tmp_path / "a_N1_DT.nii", stored, affine)
    with pytest.raises(InputError, match="tortoise or mrtrix"):
        io.read_tensors(path)
    np.testing.assert_allclose(io.read_tensors(path, convention="tortoise").tensors, world, atol=1e-9)


def test_formats_that_are_not_read_are_named(tmp_path):
    six = components(random_tensors(), "xx xy xz yy yz zz") / 1e6
    fit = np.concatenate([np.broadcast_to([0, 6.5], (5, 4, 3, 2)), six], axis=3)
    with pytest.raises(InputError, match="Camino"):
        io.read_tensors(save_nifti(tmp_path / "dt.nii", fit))
    (tmp_path / "dt.mgh").write_bytes(bytes(600))
    with pytest.raises(InputError, match="FreeSurfer"):
        io.read_tensors(tmp_path / "dt.mgh")


def test_a_large_file_is_read_in_place_and_left_unchanged(tmp_path, monkeypatch):
    path, stored = tmp_path / "scaled.nii", np.tile(np.float32([3, 2, 1, 0, 0, 0]), (4, 4, 4, 1))
    image = nibabel.Nifti1Image(stored, np.eye(4))
    image.header.set_slope_inter(2, 0)
    nibabel.save(image, path)
    before = path.read_bytes()
    monkeypatch.setattr("shape_tensor_stats.io._voxels._MOST_COPIED", 0)
    monkeypatch.setattr("shape_tensor_stats.io._voxels._MOST_DOUBLES", 0)
    assert (io.read_tensors(path, convention="mrtrix").tensors == np.diag([6, 4, 2])).all()
    assert path.read_bytes() == before
    path.write_bytes(before[:-8])
    with pytest.raises(InputError, match=r"scaled\.nii"):
        io.read_tensors(path, convention="mrtrix")
