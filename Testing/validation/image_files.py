"""Other people's tensor and sequence files, and what other programs make of ours."""

import shutil
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import io
from support import image_manifests as manifests
from support.other_readers import degrees_between, mrtrix_directions, slicer_tensors

NEEDS_SHARED_DATA = True
TENSORS, SEQUENCES = SHARED_DATA / "tensors", SHARED_DATA / "sequences"


def outcomes(folder, check, kinds):
    """Return a row per data set. A file that misses its stated values stops the measurement."""
    found = {}
    for entry in manifests.entries(folder):
        found.setdefault(entry["path"].split("/")[0], Counter())[check(folder, entry)] += 1
    found["All"] = sum(found.values(), Counter())
    return [[name, count.total(), *(count[kind] for kind in kinds)] for name, count in found.items()]


def read_back():
    image = io.read_tensors(TENSORS / "prisma-five-scans/fsl/axis_tensor.nii.gz")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        nrrd, nifti = Path(folder) / "tensors.nrrd", Path(folder) / "tensors.nii"
        io.write_tensors(nrrd, image)
        for storage in ("vtkMRMLVolumeArchetypeStorageNode", "vtkMRMLNRRDStorageNode"):
            error = np.abs(slicer_tensors(nrrd, storage, image) - image.tensors).max()
            rows.append([f"Slicer's `{storage}`", "NRRD", f"{error:.1e} mm²/s"])
        if shutil.which("tensor2metric"):
            io.write_tensors(nifti, image, convention="mrtrix")
            values, axes = np.linalg.eigh(image.tensors.astype(float))
            distinct = (values[..., 0] > 0) & (values[..., 2] > 1.01 * values[..., 1])
            angles = degrees_between(mrtrix_directions(nifti, image)[distinct], axes[distinct][..., 2])
            rows.append(
                ["MRtrix's `tensor2metric`", "MRtrix NIfTI", f"{angles.max():.1e}°, {len(angles):,} voxels"]
            )
    return rows


def section():
    tensors = outcomes(TENSORS, manifests.check_tensor_file, ("inferred", "named", "refused"))
    errors = manifests.convention_errors(TENSORS / "conventions")
    worst = [[name, len(by_file), f"{max(by_file.values()):.1e}"] for name, by_file in errors.items()]
    sequences = outcomes(SEQUENCES, manifests.check_sequence_file, ("read", "refused"))
    spect = manifests.check_spect_series(SEQUENCES)
    return f"""## Tensor and sequence files

Each public file comes with values found by other programs. A tensor file counts as read if it gives their
number of fitted voxels, and their share of non-positive tensors and mean FA within 1e-5. Files that need
their convention named are from ANTs or DIPY, on right-handed grids. Those refused are masks, FA and
eigenvector maps, and the data files of detached headers; the message must say which.

{table(["Data set", "Files", "Read as they are", "Read once named", "No tensors: refused"], tensors)}

One real, oblique tensor field is stored in every convention and in three voxel orders. The target is 1e-8
mm²/s at the reference points, in RAS axes. The rest is how the programs' fits differ.

{table(["Convention", "Files", "Largest error (mm²/s)"], worst)}

A sequence counts as read if it gives the stated shape, sums (within 1e-9, relative) and times (within
1 µs). Those refused are sidecars, tables of curves, and single slices or volumes. Given as a folder,
the {spect.data.shape[3]} volumes of `tictac-spect` are one sequence, with the stated sums and times.

{table(["Data set", "Files", "Read", "No sequence: refused"], sequences)}

The collection has no dynamic or gated DICOM NM file, no whole PET series and no Interfile study. Those
readers are tested on files built from the standards.

An oblique brain, written by this package and read by others (Slicer's readers come from `slicer-core`):

{table(["Reader", "File", "Largest difference"], read_back())}
"""
