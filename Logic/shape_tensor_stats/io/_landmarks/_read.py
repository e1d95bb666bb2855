"""Reading landmarks."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import BoolArray, FloatArray, PathLike
from ...shapes import flat_axis
from ._combine import combine
from ._population import Landmarks
from ._sources import read_sources
from ._specimen import LPS_TO_RAS, Options, Specimen, stem
from ._wording import counted, listed, option

_USUAL_CODES = (-1.0, 9999.0)


def read_landmarks(
    source: PathLike | Iterable[PathLike],
    *,
    dimension: int | None = None,
    missing_code: float | None = None,
    curves: bool = False,
    ignore_scale: bool = False,
    sheet: str | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    curve_points: int | None = None,
) -> Landmarks:
    """Read the landmarks of a file, a folder, a pattern such as ``scans/*_pre.fcsv``, or a list of these.

    The format is told from the content: Slicer's .mrk.json and .fcsv, wide and long tables (CSV, .xlsx,
    MorphoJ), TPS, NTS, Morphologika, IDAV .pts, Amira or StereoMorph. Slicer's formats come back in RAS
    millimetres, the others in their own axes. Missing points are NaN. Pass the result through
    `prepare_landmarks` before an analysis.

    Surface models whose vertices correspond give a landmark per vertex, and ``triangles``.

    Parameters
    ----------
    dimension : 2 or 3, where a file does not say. 2 also reads 3D points that have one constant coordinate.
    missing_code : a number that marks a missing point when all its coordinates have it, as -1 and 9999 do.
        NaN makes every number count as a coordinate.
    curves : add the points of curves in TPS and markups files. A file that has only curves gives those.
    ignore_scale : leave TPS coordinates in pixels.
    sheet : the sheet of a workbook, if several hold landmarks.
    layout : "xyxy" or "xxyy", the order of coordinate columns that have no names; or "transposed", for a
        row per landmark with the specimens side by side.
    decimal : "point" or "comma", where a value such as 1,234 can be read two ways.
    encoding : the code page of files that are not Unicode.
    curve_points : resample every curve to this many points. By default only a curve whose number of points
        varies is resampled, to the median number or at most 100.
    """
    options = Options(dimension, missing_code, curves, ignore_scale, sheet or None, layout, decimal, encoding)
    found = _without_copies(read_sources(source, options))
    _say_notes(found)
    ids = _ids(found)
    specimens = [specimen for _, specimen in found]
    points = [
        _in_world(*pair) for pair in zip(_without_codes(specimens, ids, options), specimens, strict=True)
    ]
    per_file = Counter(path for path, _ in found)
    places = [f"{i} in {p}" if per_file[p] > 1 else str(p) for i, (p, _) in zip(ids, found, strict=True)]
    if dimension is not None:
        points = [_in_dimension(own, dimension, place) for own, place in zip(points, places, strict=True)]
    settled = [
        replace(each, points=own, id=name) for each, own, name in zip(specimens, points, ids, strict=True)
    ]
    return combine(settled, places, curve_points)


def _without_copies(found: list[tuple[Path, Specimen]]) -> list[tuple[Path, Specimen]]:
    """Count once a specimen that was saved in two formats, as a.fcsv and a.mrk.json."""
    first: dict[tuple[Path, str, str | None], tuple[Path, FloatArray]] = {}
    kept, copies = [], []
    for path, specimen in found:
        points = _in_world(specimen.points, specimen)
        other, earlier = first.setdefault((path.parent, stem(path), specimen.id), (path, points))
        if other != path and _alike(points, earlier):
            copies.append(path.name)
        else:
            kept.append((path, specimen))
    if copies:
        warn(f"Copies of a specimen in another format were left out: {listed(dict.fromkeys(copies))}.")
    return kept


def _alike(one: FloatArray, other: FloatArray) -> bool:
    tolerance = 1e-5 * np.abs(np.nan_to_num(one)).max(initial=0)
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=tolerance, equal_nan=True)


def _say_notes(found: list[tuple[Path, Specimen]]) -> None:
    files: dict[str, dict[str, None]] = {}
    for path, specimen in found:
        for note in specimen.notes:
            files.setdefault(note, {})[path.name] = None
    for note, names in files.items():
        warn(f"{listed(names, 3)}: {note}.")


def _ids(found: list[tuple[Path, Specimen]]) -> list[str]:
    """Return distinct ids: the file's own, else its name or a number; the file's name settles clashes."""
    per_file = Counter(path for path, _ in found)
    numbers: Counter[Path] = Counter()
    ids = []
    for path, specimen in found:
        numbers[path] += 1
        ids.append(specimen.id or (stem(path) if per_file[path] == 1 else str(numbers[path])))
    paths = [path for path, _ in found]
    if len(set(zip(ids, paths, strict=True))) > len(set(ids)):
        names = _file_names(list(per_file))
        ids = [names[p] if per_file[p] == 1 else f"{names[p]}/{i}" for i, p in zip(ids, paths, strict=True)]
        warn(f"Several files use the same ids, so specimens are named after their files: {listed(ids, 3)}.")
    seen: Counter[str] = Counter()
    for index, name in enumerate(ids):
        seen[name] += 1
        ids[index] = name if seen[name] == 1 else f"{name}#{seen[name]}"
    if repeated := [name for name, count in seen.items() if count > 1]:
        warn(f"Ids occur more than once ({listed(repeated)}). The repeats were kept, marked #2, #3, ...")
    return ids


def _file_names(paths: list[Path]) -> dict[Path, str]:
    """Return the shortest kind of name that tells the files apart."""
    parts = [Path(os.path.abspath(path)).parent.parts for path in paths]  # noqa: PTH100 (links keep their names)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))))
    folders = ["".join(f"{part}/" for part in own[shared:]) for own in parts]
    stems = [stem(path) for path in paths]
    for names in (stems, list(map(str.__add__, folders, stems))):
        if len(set(names)) == len(paths):
            return dict(zip(paths, names, strict=True))
    return {path: folder + path.name for path, folder in zip(paths, folders, strict=True)}


def _without_codes(specimens: list[Specimen], ids: list[str], options: Options) -> list[FloatArray]:
    """Return each specimen's points as written, with NaN for those whose every coordinate is a code."""
    points = [specimen.points.copy() for specimen in specimens]
    named = options.missing_code
    if (named is not None and math.isnan(named)) or specimens[0].triangles is not None:
        return points
    for code in dict.fromkeys(_USUAL_CODES if named is None else (*_USUAL_CODES, named)):
        coded = [(own == code).all(axis=1) for own in points]
        if code != -1 or named == -1:  # Slicer turns a code with the other points when it saves them in LPS
            for where, own, specimen in zip(coded, points, specimens, strict=True):
                where |= specimen.lps and (own * LPS_TO_RAS == code).all(axis=1)
        elif _is_corner(points, coded):
            warn(f"Points at -1 were kept as coordinates. If missing, set {option('missing_code')} to -1.")
            continue
        for own, where in zip(points, coded, strict=True):
            own[where] = np.nan
        if having := [name for name, where in zip(ids, coded, strict=True) if where.any()]:
            count = counted(sum(int(where.sum()) for where in coded), "point")
            warn(f"The code {code:g} was read as missing: {count} of {listed(having)}.")
    return points


def _is_corner(points: list[FloatArray], coded: list[BoolArray]) -> bool:
    """Whether (−1, −1) is a corner of the frame to which the specimens were registered, and no code."""
    others = [own[~where] for own, where in zip(points, coded, strict=True) if where.any()]
    always = len(others) == len(points) > 1 and all(np.array_equal(where, coded[0]) for where in coded)
    return bool(others) and all(
        (own == -1).any() or (always and np.nanmax(np.abs(own), initial=0) < 10) for own in others
    )


def _in_world(points: FloatArray, specimen: Specimen) -> FloatArray:
    return points * (specimen.scale or 1.0) * (LPS_TO_RAS if specimen.lps else 1.0) + 0.0


def _in_dimension(points: FloatArray, dimension: int, place: str) -> FloatArray:
    if points.shape[1] == dimension or not len(points):
        return points
    if dimension == 2 and (axis := flat_axis(points[np.newaxis])) is not None:
        return np.delete(points, axis, axis=1)
    raise InputError(
        f"{place} has {points.shape[1]}D landmarks, not {dimension}D. Leave {option('dimension')} unset."
    )
