import numpy as np
import pytest
import SimpleITK as sitk

from shape_tensor_stats import InputError, io
from support.image_files import save_nifti
from support.other_readers import load_in_slicer, matrix_from

RIGID = sitk.Euler3DTransform((5, -3, 8), 0.1, -0.2, 0.3, (4, 2, -7))


def field():
    image = sitk.GetImageFromArray(np.random.default_rng(0).normal(size=(5, 6, 7, 3)))
    image.SetSpacing((4, 5, 6))
    image.SetOrigin((-10, -12, 3))
    image.SetDirection(RIGID.GetMatrix())
    return image


def spline():
    transform = sitk.BSplineTransformInitializer(field(), (1, 1, 1))
    transform.SetParameters(np.random.default_rng(1).normal(size=transform.GetNumberOfParameters()))
    return transform


@pytest.mark.parametrize("name", ["a.tfm", "a.txt", "a.mat", "a.h5"])
def test_a_linear_transform_is_the_matrix_that_slicer_shows(tmp_path, name):
    sitk.WriteTransform(RIGID, tmp_path / name)
    node, _ = load_in_slicer(tmp_path / name, "vtkMRMLTransformNode", "vtkMRMLTransformStorageNode")
    expected = matrix_from(node.GetMatrixTransformToParent)
    np.testing.assert_allclose(io.read_transform(tmp_path / name), expected, atol=1e-9)


@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_transform_saved_by_an_editor(tmp_path, encoding, end):
    sitk.WriteTransform(RIGID, tmp_path / "a.tfm")
    (tmp_path / "b.TFM").write_bytes(
        (tmp_path / "a.tfm").read_text().strip().replace("\n", end).encode(encoding)
    )
    np.testing.assert_array_equal(
        io.read_transform(tmp_path / "b.TFM"), io.read_transform(tmp_path / "a.tfm")
    )


@pytest.mark.parametrize(
    "name", ["field.nrrd", "field.nii.gz", "field.mha", "field.h5", "spline.tfm", "both.h5"]
)
def test_displacements_lead_from_output_to_input_points_as_in_itk(tmp_path, name):
    transform = spline() if "spline" in name else sitk.DisplacementFieldTransform(field())
    if "both" in name:
        transform = sitk.CompositeTransform([RIGID, transform])
    if name.endswith((".h5", ".tfm")):
        sitk.WriteTransform(transform, tmp_path / name)
    else:
        sitk.WriteImage(field(), tmp_path / name)
    found = io.read_transform(tmp_path / name)
    for index in [(1, 2, 3), (5, 1, 2)]:
        point, flip = (found.affine @ (*index, 1))[:3], np.array([-1, -1, 1])
        expected = flip * transform.TransformPoint(flip * point)
        np.testing.assert_allclose(point + found.data[index], expected, atol=1e-4)


def test_a_field_saved_by_slicer(tmp_path):
    sitk.WriteImage(field(), tmp_path / "a.nrrd")
    node, scene = load_in_slicer(tmp_path / "a.nrrd", "vtkMRMLTransformNode", "vtkMRMLTransformStorageNode")
    storage = scene.GetFirstNodeByClass("vtkMRMLTransformStorageNode")
    for name in ("b.nrrd", "b.nii.gz", "b.h5"):
        storage.SetFileName(str(tmp_path / name))
        assert storage.WriteData(node)
        found = io.read_transform(tmp_path / name)
        point = (found.affine @ (2, 3, 1, 1))[:3]
        expected = node.GetTransformFromParent().TransformDoublePoint(point)
        np.testing.assert_allclose(point + found.data[2, 3, 1], expected, atol=1e-4)


ITK = "#Insight Transform File\nTransform: AffineTransform_double_3_3\nParameters: {}\nFixedParameters: {}\n"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n", "bare matrix"),
        (ITK.format("1 0 0 0 1 0 0 0 1 2,5 0 0", "0 0 0"), "not a valid"),
        (ITK.format("1 0 0 0 1 0 0 0 1 2 0", "0 0 0"), "11 parameters"),
        (ITK.format("1 0 0 0 1 0 0 0 1 2 0 0 0", "0 0 0"), "13 parameters"),
        (ITK.format("1 0 0 0 1 0 0 0 1 2 0 0", "0"), "centre"),
        (ITK.format("1 0 0 0 1 0 0 0 0 2 0 0", "0 0 0"), "singular"),
        (ITK.format("1 0 0 1 0 0", "0 0").replace("3_3", "2_2"), "2D"),
        (ITK.format("0", "900 900 900 " + "1 " * 15).replace("Affine", "BSpline"), "promises"),
        (ITK.format("1 0 0 0 1 0 0 0 1 2 0 0", "0 0 0") * 2, "2 transforms"),
    ],
)
def test_faulty_transforms(tmp_path, text, cause):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        io.read_transform(tmp_path / "a.txt")


def test_the_warps_of_other_programs_are_refused(tmp_path):
    with pytest.raises(InputError, match="FSL"):
        io.read_transform(save_nifti(tmp_path / "warp.nii", np.zeros((3, 3, 3, 3))))
