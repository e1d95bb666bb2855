"""Where images, masks and fields lie when their headers say it in unusual ways, or not at all."""

import warnings

import nibabel
import numpy as np
import PIL.Image
import pytest
import SimpleITK as sitk
from scipy.ndimage import map_coordinates

from shape_tensor_stats import DataWarning, InputError, io
from shape_tensor_stats._volume import apply_affine
from support.image_files import LPS, oblique_affine, save_nifti, save_nrrd
from support.other_readers import load_in_slicer

GRID = oblique_affine()
LABELS = np.zeros((8, 6), np.uint8)
LABELS[1:3, :2], LABELS[4:, 3:5] = 1, 2


def where_itk_puts(path, index):
    return LPS[:3, :3] @ sitk.ReadImage(path).TransformIndexToPhysicalPoint(index)


@pytest.mark.parametrize("code", [1, 2, 4])
@pytest.mark.parametrize("change", ["none", "shift", "shear", "scale"])
def test_a_warning_comes_exactly_where_itk_puts_a_nifti_image_elsewhere(tmp_path, code, change):
    sform = np.eye(4)
    sform[{"none": (3, 3), "shift": (0, 3), "shear": (0, 1), "scale": (0, 0)}[change]] = 1 + (
        change != "none"
    )
    image = nibabel.Nifti1Image(np.zeros((4, 4, 4), np.uint8), None)
    image.header.set_qform(GRID, 1)
    image.header.set_sform(GRID @ sform, code)
    nibabel.save(image, tmp_path / "a.nii")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ours = apply_affine(io.read_volume(tmp_path / "a.nii").affine, (3, 3, 3))
    np.testing.assert_allclose(ours, apply_affine(GRID @ sform, (3, 3, 3)), atol=1e-4)
    differs = not np.allclose(ours, where_itk_puts(tmp_path / "a.nii", (3, 3, 3)), atol=1e-3)
    assert any("lies elsewhere" in str(warning.message) for warning in caught) == differs


@pytest.mark.parametrize(
    "units, lengths",
    [('"nm" "nm" "nm"', [1e-6] * 3), ('"um" "microns" "mm"', [1e-3, 1e-3, 1]), ('"cm"', [10] * 3)],
)
def test_each_axis_of_space_has_its_own_unit(tmp_path, units, lengths):
    path = save_nrrd(tmp_path / "a.nrrd", np.zeros((2, 2, 2)), GRID, space_units=units)
    with pytest.warns(DataWarning, match="Slicer ignores these units"):
        np.testing.assert_allclose(io.read_volume(path).affine, np.diag([*lengths, 1]) @ GRID)


def test_the_unit_of_a_metaimage_and_one_that_is_not_known(tmp_path):
    header = (
        "NDims = 3\nDimSize = 1 1 1\nElementSpacing = 5 5 5\nElementType = MET_UCHAR\nDistanceUnits = {}\n"
    )
    for unit, said, size in (("um", "converted", 0.005), ("inch", "not known", 5)):
        (tmp_path / "a.mha").write_text(header.format(unit) + "ElementDataFile = LOCAL\n1")
        with pytest.warns(DataWarning, match=said):
            assert io.read_volume(tmp_path / "a.mha").affine[2, 2] == size


def test_a_nrrd_grid_that_is_given_axis_by_axis(tmp_path):
    bare = dict.fromkeys(("space", "space_directions", "space_origin"))
    fields = bare | {"axis_mins": "10 20 30", "centers": "node cell ???"}
    path = save_nrrd(tmp_path / "a.nrrd", np.zeros((3, 3, 3)), **fields, spacings="2 -3 4")
    affine = io.read_volume(path).affine
    np.testing.assert_allclose(apply_affine(affine, (1, 1, 2)), where_itk_puts(path, (1, 1, 2)))
    save_nrrd(path, np.zeros((3, 3, 3)), **fields, axis_maxs="14 11 42", units='"cm" "cm" "cm"')
    np.testing.assert_allclose(io.read_volume(path).affine[:3], 10 * affine[:3])


def test_escapes_in_nrrd_keys(tmp_path):
    keys = [r"Segment0_Name:=left\\new\nline", "Segment0_LabelValue:=1"]
    path = save_nrrd(tmp_path / "a.seg.nrrd", np.ones((2, 2, 2)), keys=keys)
    assert io.read_regions(path, (2, 2, 2), np.eye(4))[1] == ["left\\new\nline"]


def picture(form):
    if form == "palette" or form == "white palette":
        image = PIL.Image.fromarray(LABELS.T).convert("P")
        image.putpalette([255 * (form != "palette")] * 3 + [0, 0, 200, 200, 0, 0])
        return image
    colours = {
        "grey": [0, 100, 255],
        "grey RGB": [[0] * 3, [100] * 3, [255] * 3],
        "colours": [[0, 0, 0], [255, 0, 0], [0, 255, 0]],
        "opaque": [[0, 0, 0, 255], [9, 9, 9, 255], [99, 99, 99, 255]],
        "transparent": [[255, 255, 255, 0], [255, 0, 0, 255], [0, 0, 255, 255]],
    }
    return PIL.Image.fromarray(np.array(colours[form], np.uint8)[LABELS.T])


@pytest.mark.parametrize(
    "form, suffix",
    [
        *(
            (form, "png")
            for form in ("grey", "grey RGB", "colours", "opaque", "transparent", "white palette")
        ),
        *((form, suffix) for form in ("palette", "grey") for suffix in ("png", "bmp", "tif")),
    ],
)
def test_a_picture_is_matched_pixel_for_pixel(tmp_path, form, suffix):
    picture(form).save(path := tmp_path / f"mask.{suffix}", dpi=(72, 72))
    with pytest.warns(DataWarning, match="pixel for pixel"):
        np.testing.assert_array_equal(io.read_mask(path, (8, 6, 1), GRID)[..., 0], LABELS > 0)
    regions, _ = io.read_regions(path, (8, 1, 6), GRID)
    np.testing.assert_array_equal(regions[:, 0], LABELS[..., None] == [1, 2])
    with pytest.raises(InputError, match="one size"):
        io.read_mask(path, (16, 12, 1), np.eye(4))


def test_other_masks_without_a_position_or_in_colour(tmp_path):
    mask = np.kron(LABELS > 0, np.ones((3, 3), np.uint8))
    PIL.Image.fromarray(255 * mask.T).save(tmp_path / "a.jpg")
    nibabel.save(nibabel.Nifti1Image(mask, None), tmp_path / "a.nii")
    io.write_volume(tmp_path / "a.nrrd", io.Volume(mask[..., None, None] * np.uint8([9, 0, 9]), GRID))
    for name in ("a.jpg", "a.nii", "a.nrrd"):
        regions, _ = io.read_regions(tmp_path / name, (24, 18, 1), GRID)
        np.testing.assert_array_equal(regions.squeeze(), mask)


POINTS = apply_affine(GRID, np.moveaxis(np.indices((12, 10, 8)), 0, -1))
MOVES = np.sin(POINTS[..., ::-1] / 9) + np.array([3, -2, 1])


def save_warp(path, vectors, name="", kind=0):
    image = nibabel.Nifti1Image(vectors[:, :, :, None], GRID)
    image.header.set_intent("vector", name=name)
    image.header["intent_p1"] = kind
    nibabel.save(image, path)
    return path


@pytest.mark.parametrize(
    "vectors, name, kind",
    [(POINTS + MOVES, "Mapping", 0), (POINTS + MOVES, "NREG_TRANS", 0), (MOVES, "NREG_TRANS", 1)],
)
def test_the_fields_of_spm_and_niftyreg(tmp_path, vectors, name, kind):
    found = io.read_transform(save_warp(tmp_path / "y.nii", vectors, name, kind))
    np.testing.assert_allclose(found.data, MOVES, atol=1e-4)


def test_what_is_no_displacement_field_is_refused(tmp_path):
    for name, kind, cause in (("NREG_TRANS", 2, "control points"), ("", 0, "look like positions")):
        with pytest.raises(InputError, match=cause):
            io.read_transform(save_warp(tmp_path / "y.nii", POINTS + MOVES, name, kind))
    with pytest.raises(InputError, match="FSL"):
        io.read_transform(save_nifti(tmp_path / "y.nii", MOVES, intent=2006))


@pytest.mark.parametrize("angle", [0, 1.2])
def test_a_field_that_slicer_inverted(tmp_path, angle):
    turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    moves = (POINTS - POINTS[6, 5, 4]) @ (turn - np.eye(3)) + MOVES
    keys = ["displacement field type:=modeling", "intent_code:=1006"]
    path = save_nrrd(tmp_path / "a.nrrd", moves * (-1, -1, 1), GRID, kind="vector", keys=keys)
    with pytest.warns(DataWarning, match="inverted numerically"):
        found = io.read_transform(path)
    inner = np.s_[3:-3, 3:-3, 2:-2]
    outputs = (POINTS + moves)[inner].reshape(-1, 3)
    indices = apply_affine(np.linalg.inv(found.affine), outputs).T
    inputs = outputs + np.transpose([map_coordinates(found.data[..., n], indices, order=1) for n in range(3)])
    np.testing.assert_allclose(inputs, POINTS[inner].reshape(-1, 3), atol=0.06)

    node, scene = load_in_slicer(path, "vtkMRMLTransformNode", "vtkMRMLTransformStorageNode")
    np.testing.assert_allclose(
        node.GetTransformFromParent().TransformDoublePoint(outputs[9]), inputs[9], atol=0.06
    )
    storage = scene.GetFirstNodeByClass("vtkMRMLTransformStorageNode")
    storage.SetFileName(str(tmp_path / "a.h5"))
    storage.WriteData(node)
    with pytest.raises(InputError, match="inverted in Slicer"):
        io.read_transform(tmp_path / "a.h5")
