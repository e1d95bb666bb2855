"""On Windows SimpleITK cannot open a path that is not ASCII, so it must be given none."""

import tempfile

import numpy as np
import pytest
import SimpleITK as sitk

from shape_tensor_stats import io


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A folder with an accent, which is also the temporary one, and a SimpleITK that refuses such names."""

    def read_transform(name, real=sitk.ReadTransform):
        assert name.isascii()
        return real(name)

    def set_file_name(reader, name, real=sitk.ImageFileReader.SetFileName):
        assert name.isascii()
        return real(reader, name)

    monkeypatch.setattr(sitk, "ReadTransform", read_transform)
    monkeypatch.setattr(sitk.ImageFileReader, "SetFileName", set_file_name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Dvořák"))
    (tmp_path / "Dvořák").mkdir()
    return tmp_path / "Dvořák"


def test_a_picture(tmp_path, folder):
    pixels = np.arange(6, dtype=np.uint8).reshape(2, 3)
    sitk.WriteImage(sitk.GetImageFromArray(pixels), tmp_path / "a.png")
    found = io.read_volume((tmp_path / "a.png").rename(folder / "ž.png"))
    np.testing.assert_array_equal(found.data[..., 0], pixels.T)


@pytest.mark.parametrize("suffix", [".tfm", ".mat", ".h5"])
def test_a_transform(tmp_path, folder, suffix):
    sitk.WriteTransform(sitk.AffineTransform(np.eye(3).ravel(), (1, 2, 3)), tmp_path / f"a{suffix}")
    found = io.read_transform((tmp_path / f"a{suffix}").rename(folder / f"ž{suffix}"))
    np.testing.assert_allclose(np.abs(found[:3, 3]), [1, 2, 3])
