"""The public tensor and sequence files, each checked against what its manifest states."""

import json

import numpy as np

from shape_tensor_stats import InputError, io

CONVENTIONS = ("nrrd", "fsl", "mrtrix", "dipy", "ants")
# By a part of the manifest's role or path: the cause that the refusal must name.
NOT_TENSORS = {"mask": "scalar image", "FA map": "FA map", "eigenvector": "eigenvector", "data of": "header"}
NOT_SEQUENCES = {
    ".json": "sidecar",
    ".tsv": "table",
    "tictac-spect/": "stack of slices",
    "dcm4che/": "stack of slices",
    "acrin-flt-breast/": "single image",
}


def entries(folder):
    return json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["files"]


def refusal(read, path):
    """Return the message with which a file is refused, or None if it is read."""
    try:
        read(path)
    except InputError as error:
        return str(error)
    return None


def check_tensor_file(folder, entry):
    """Return how the file was dealt with: "inferred", "named" (it needs its convention) or "refused"."""
    path = folder / entry["path"]
    message = refusal(io.read_tensors, path)
    if entry["role"] != "tensor":
        assert next(cause for role, cause in NOT_TENSORS.items() if role in entry["role"]) in message
        return "refused"
    named = io.read_tensors(
        path, convention=entry["convention"] if entry["convention"] in CONVENTIONS else None
    )
    if message:
        assert "ants or dipy" in message
        assert np.linalg.det(named.affine) > 0
    else:
        np.testing.assert_array_equal(io.read_tensors(path).tensors, named.tensors)
    finite = np.isfinite(named.tensors).all(axis=(3, 4))
    values = np.linalg.eigvalsh(named.tensors[finite & named.tensors.any(axis=(3, 4))].astype(float))
    anisotropy = np.sqrt(1.5 * values.var(axis=1) / (values**2).mean(axis=1))
    assert (len(values), np.count_nonzero(~finite)) == (entry["nonzero_voxels"], entry["nonfinite_voxels"])
    assert abs(np.mean(values[:, 0] <= 0) - entry["nonpositive_share"]) < 1e-5
    assert abs(anisotropy.mean() - entry["mean_fa"]) < 1e-5
    np.testing.assert_allclose(np.linalg.norm(named.affine[:3, :3], axis=0), entry["voxel_mm"], atol=1e-3)
    return "named" if message else "inferred"


def convention_errors(folder):
    """Return, by convention, each file's largest error at the reference points, in mm²/s."""
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    errors = {name: {} for name in CONVENTIONS}
    for name, stated in expected["files"].items():
        if stated["convention"] not in CONVENTIONS:
            continue
        image = io.read_tensors(folder / name, convention=stated["convention"])
        odd = expected["nonpositive_point"]
        points = expected["points"] + ([] if name in odd["altered_in"] else [odd])
        indices = np.array([np.linalg.solve(image.affine, [*point["ras_mm"], 1])[:3] for point in points])
        assert np.abs(indices - np.rint(indices)).max() < 1e-3
        found = image.tensors[tuple(np.rint(indices).astype(int).T)]
        errors[stated["convention"]][name] = np.abs(found - [point["tensor_ras"] for point in points]).max()
    return errors


def check_sequence_file(folder, entry):
    """Return how the file was dealt with: "read" or "refused"."""
    path = folder / entry["path"]
    cause = next((cause for part, cause in NOT_SEQUENCES.items() if part in entry["path"]), None)
    if cause:
        assert cause in refusal(io.read_sequence, path)
        return "refused"
    sequence = io.read_sequence(path)
    assert sequence.data.shape == (*entry["spatial_shape_xyz"], entry["frames"])
    sums = sequence.data.sum(axis=(0, 1, 2), dtype=float)
    np.testing.assert_allclose([sums.sum(), sums[0]], [entry["sum_all"], entry["sum_first_frame"]], rtol=1e-9)
    _check_times(sequence, entry["frame_start_times_s"], entry["frame_durations_s"])
    assert sequence.raw_counts in (None, entry["raw_counts"])
    return "read"


def check_spect_series(folder):
    """The nine SPECT volumes, each with its own slope, are one sequence when their folder is given."""
    stated = [entry for entry in entries(folder) if entry["path"].startswith("tictac-spect/")]
    sequence = io.read_sequence(folder / "tictac-spect")
    assert sequence.data.shape == (*stated[0]["spatial_shape_xyz"], len(stated))
    np.testing.assert_allclose(sequence.data.sum(axis=(0, 1, 2)), [e["sum_all"] for e in stated], rtol=1e-9)
    _check_times(
        sequence, *([e[key][0] for e in stated] for key in ("frame_start_times_s", "frame_durations_s"))
    )
    return sequence


def _check_times(sequence, starts, durations):
    for found, stated in ((sequence.frame_starts, starts), (sequence.frame_durations, durations)):
        if stated is None:
            assert found is None
        else:
            np.testing.assert_allclose(found, stated, atol=1e-6)
