import numpy as np

from shape_tensor_stats import io
from shape_tensor_stats.tensors import TensorImage
from support.image_files import oblique_affine, random_tensors, save_nifti


def test_a_chain_of_conversions_keeps_the_tensors(tmp_path, run_cli):
    image, source = TensorImage(random_tensors(), oblique_affine()), tmp_path / "start.nrrd"
    io.write_tensors(source, image)
    for convention in ("fsl", "ants", "mrtrix", "dipy", "nrrd"):
        target = tmp_path / ("end.nrrd" if convention == "nrrd" else f"{convention}.nii.gz")
        assert run_cli("tensor", "convert", source, target, "--to", convention).exit_code == 0
        source = target
    np.testing.assert_allclose(io.read_tensors(source).tensors, image.tensors, atol=1e-9)


def test_bad_input_is_one_message_and_overwrites_nothing(tmp_path, run_cli):
    source, target = save_nifti(tmp_path / "fa.nii", np.ones((2, 2, 2))), tmp_path / "out.nrrd"
    target.write_text("earlier")
    for options, cause in (((), "--overwrite"), (("--overwrite",), "FA map")):
        result = run_cli("tensor", "convert", source, target, *options)
        assert result.exit_code == 2
        assert cause in result.stderr
        assert target.read_text() == "earlier"
