"""DICOM files to a sequence: one multi-frame file, or a file per time point or per slice and time point."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._progress import Progress, stages, tracked
from ..._record import warn
from ..._types import Array, FloatArray, IntArray
from .._limits import MOST_IMAGE_BYTES, check_at_most, check_image_size, reading
from .._voxels import rescaled_type
from ._checks import check_frame_count, checked_sequence
from ._dicom_enhanced import single_images
from ._dicom_file import DicomFile, quiet_pydicom, read_dicom
from ._dicom_nm import Layout, layout_of, values_of
from ._dicom_times import sort_frames
from ._patient import blank_record
from ._sequence import ImageSequence

_SAME_POSITION = 0.02  # mm
_ONE_SERIES = "Keep one series in the folder."


def read_dicom_sequence(
    paths: Sequence[Path], detector: int | None, window: int | None, progress: Progress
) -> ImageSequence:
    parsing, decoding = stages(progress, 2, 1)
    with reading(paths[0].parent, "DICOM"):
        check_at_most(paths[0].parent, sum(path.stat().st_size for path in paths), MOST_IMAGE_BYTES, "bytes")
    with quiet_pydicom():
        files = _images([read_dicom(path) for path in tracked(paths, len(paths), parsing)])
        source = files[0].source if len(files) == 1 else str(Path(files[0].source).parent)
        blank_record(files[0].patient)
        _check_alike(source, files)
        layouts = [layout_of(image, detector, window) for file in files for image in single_images(file)]
        if len(layouts) == 1:
            return _from_file(layouts[0])
        if any(layout.table.shape[1] > 1 for layout in layouts):
            raise InputError(
                f"{source} holds {len(files)} files, some of them whole sequences. Give one file."
            )
        return _from_series(source, layouts, decoding)


def _images(files: list[DicomFile]) -> list[DicomFile]:
    images = [file for file in files if file.values("Rows")]
    if not images:
        raise InputError(f"{files[0].source} holds no image, or is cut short. Give the files of the scan.")
    if len(images) < len(files):
        warn(f"{len(files) - len(images)} DICOM files without an image, or cut short, were left out.")
    return images


def _check_alike(source: str, files: list[DicomFile]) -> None:
    first = files[0]
    for file in files[1:]:
        for keyword in ("PatientID", "Modality", "Rows", "Columns", "Units"):
            if file.values(keyword) != first.values(keyword):
                raise InputError(f"{source}: {first.name} and {file.name} differ in {keyword}. {_ONE_SERIES}")
        if file.shape != first.shape and not first.values("PerFrameFunctionalGroupsSequence"):
            raise InputError(
                f"{source}: {first.name} and {file.name} differ in NumberOfFrames. {_ONE_SERIES}"
            )


def _from_file(layout: Layout) -> ImageSequence:
    file = layout.file
    slices, frames = layout.table.shape
    check_frame_count(file.source, frames, slices)
    data = np.empty((*file.shape[:2], slices, frames), _type([layout]), order="F")
    _fill(data, layout, file.name)
    return checked_sequence(file.name, data, file.affine(layout.placed), layout.fields | values_of(file))


def _from_series(source: str, layouts: list[Layout], progress: Progress) -> ImageSequence:
    first = layouts[0]
    table, affine = _positions(source, layouts)
    depth = len(first.table)
    check_frame_count(source, table.shape[1], len(table) * depth)
    name = Path(source).name
    table, fields = sort_frames(name, layouts, table)
    _check_whole(name, layouts, table)
    shape = (*first.file.shape[:2], len(table) * depth, table.shape[1])
    check_image_size(source, shape, 4)
    data = np.empty(shape, _type(layouts), order="F")
    for (row, frame), index in tracked(np.ndenumerate(table), table.size, progress):
        _fill(data[:, :, row * depth : (row + 1) * depth, frame : frame + 1], layouts[index], name)
    if len(units := {layout.file.scale.unit for layout in layouts} - {None}) > 1:
        raise InputError(
            f"The images in {source} differ in unit: {', '.join(sorted(map(str, units)))}. {_ONE_SERIES}"
        )
    described = [values_of(layout.file) for layout in layouts]
    least_raw = next((values for values in described if not values.get("raw_counts")), described[0])
    return checked_sequence(name, data, affine, fields | least_raw)


def _positions(source: str, layouts: list[Layout]) -> tuple[IntArray, FloatArray]:
    """Return a (positions, frames) table of indices into ``layouts``, along the normal, and the affine."""
    affines = np.array([layout.file.affine(layout.placed) for layout in layouts])
    if not np.allclose(affines[:, :3, :3], affines[0, :3, :3], atol=1e-3):
        raise InputError(f"The images in {source} differ in orientation or pixel size. {_ONE_SERIES}")
    origins, normal = affines[:, :3, 3], np.cross(*affines[0, :3, :2].T)
    heights = origins @ normal / np.linalg.norm(normal)
    order = np.argsort(heights, kind="stable")
    rows = np.split(order, np.flatnonzero(np.diff(heights[order]) > _SAME_POSITION) + 1)
    counts = [len(row) for row in rows]
    if min(counts) != max(counts):
        raise InputError(
            f"In {source}, slice {np.argmin(counts) + 1} has {min(counts)} images, but another has "
            f"{max(counts)}. Files are missing or doubled, or belong to another series."
        )
    table = np.array(rows)
    affine = affines[table[0, 0]].copy()
    if len(table) > 1:
        affine[:3, 2] = (origins[table[-1, 0]] - affine[:3, 3]) / (len(table) - 1)
    expected = affine[:3, 3] + np.arange(len(table))[:, None, None] * affine[:3, 2]
    misplaced = np.linalg.norm(origins[table] - expected, axis=2).max() > 0.1 * np.linalg.norm(affine[:3, 2])
    if max(counts) > 1 and misplaced:
        raise InputError(
            f"The slices in {source} are not evenly spaced on one line. Check for missing files."
        )
    if len(table) > 1 and len(layouts[0].table) > 1:
        raise InputError(f"The volumes in {source} lie in different places. Resample them on one grid.")
    return table, affine


def _check_whole(source: str, layouts: list[Layout], table: IntArray) -> None:
    series = np.array([layout.file.word("SeriesInstanceUID") for layout in layouts])[table]
    count = len(np.unique(series))
    if count > 1:
        if count != table.shape[1] or (series != series[0]).any():
            raise InputError(f"{source} holds {count} DICOM series. {_ONE_SERIES}")
        warn(f"The {count} DICOM series in {source} were taken as the frames of one sequence.")
    held = {"slices": len(table) * len(layouts[0].table), "frames": table.shape[1]}
    for things, keyword in (("slices", "NumberOfSlices"), ("frames", "NumberOfTimeSlices")):
        if (stated := layouts[0].file.number(keyword) or 0) > held[things]:
            warn(f"{source} holds {held[things]} of the {stated:g} {things} that its headers state.")


def _type(layouts: list[Layout]) -> np.dtype:
    """Return a type that holds the values of every file, whatever the slope of the first."""
    first, files = layouts[0], [layout.file for layout in layouts]
    kinds = {(file.number("BitsAllocated"), file.number("PixelRepresentation")) for file in files}
    bits, signed = next(iter(kinds))
    if len(kinds) == 1 and bits in (8, 16, 32) and not any(file.scale.pieces for file in files):
        return np.dtype(f"{'int' if signed else 'uint'}{bits:.0f}")
    return np.dtype(rescaled_type((*first.file.shape[:2], first.table.size, len(layouts))))


def _fill(target: Array, layout: Layout, name: str) -> None:
    target[...] = layout.file.scale.apply(layout.file.pixels()[:, :, layout.table], name)
