"""Other people's tensor and sequence files, and what other programs make of ours."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from measuring import SHARED_DATA
from shape_tensor_stats import io
from support import image_manifests as manifests
from support.other_readers import degrees_between, mrtrix_directions, slicer_tensors

NEEDS_SHARED_DATA = True
TENSORS, SEQUENCES = SHARED_DATA / "tensors", SHARED_DATA / "sequences"


def outcomes(folder, check):
    """Count the files by outcome. One that misses its stated values stops the measurement."""
    return Counter(check(folder, entry) for entry in manifests.entries(folder))


def read_back():
    image = io.read_tensors(TENSORS / "prisma-five-scans/fsl/axis_tensor.nii.gz")
    with tempfile.TemporaryDirectory() as folder:
        nrrd, nifti = Path(folder) / "tensors.nrrd", Path(folder) / "tensors.nii"
        io.write_tensors(nrrd, image)
        error = max(
            np.abs(slicer_tensors(nrrd, storage, image) - image.tensors).max()
            for storage in ("vtkMRMLVolumeArchetypeStorageNode", "vtkMRMLNRRDStorageNode")
        )
        io.write_tensors(nifti, image, convention="mrtrix")
        values, axes = np.linalg.eigh(image.tensors.astype(float))
        distinct = (values[..., 0] > 0) & (values[..., 2] > 1.01 * values[..., 1])
        angles = degrees_between(mrtrix_directions(nifti, image)[distinct], axes[distinct][..., 2])
    return error, angles.max()


def section():
    tensors = outcomes(TENSORS, manifests.check_tensor_file)
    errors = manifests.convention_errors(TENSORS / "conventions")
    worst = max(max(by_file.values()) for by_file in errors.values())
    sequences = outcomes(SEQUENCES, manifests.check_sequence_file)
    spect, (error, angle) = manifests.check_spect_series(SEQUENCES), read_back()
    return f"""## Tensor and sequence files

Each public file comes with values found by other programs.

- Of {tensors.total()} tensor files, {tensors["inferred"]} give the stated voxels, non-positive share and mean FA (within 1e-5) as they are,
  and {tensors["named"]} from ANTs or DIPY once their convention is named. The {tensors["refused"]} refused are masks, maps and headerless data.
- One oblique field, in {len(errors)} conventions and three voxel orders, agrees within {worst:.1e} mm²/s.
- Of {sequences.total()} sequence files, {sequences["read"]} give the stated shape, sums and times. The {sequences["refused"]} refused are sidecars, tables
  and single volumes; as a folder, the {spect.data.shape[3]} of `tictac-spect` are one sequence.
- An oblique brain that we write differs by {error:.1g} in Slicer's two readers, and by {angle:.0e}° in MRtrix.

Dynamic, gated and enhanced DICOM, dynamic ECAT, Interfile, TORTOISE's tensors and the warps of SPM and NiftyReg are tested
only on files built from their specifications.
"""
