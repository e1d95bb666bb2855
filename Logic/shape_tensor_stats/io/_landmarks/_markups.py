"""Slicer's markups JSON (.mrk.json)."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from .._limits import MOST_JSON_DEPTH
from ._curves import curves_after
from ._numbers import parse_numbers
from ._population import Landmarks
from ._specimen import LPS_TO_RAS, NoLandmarksError, Options, Specimen, stem
from ._wording import option, quoted

_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)
_MILLIMETRES = {"mm": 1.0, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "nm": 1e-6, "cm": 10.0, "m": 1e3}
_STATUSES = ("defined", "undefined", "preview", "missing")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def recognises(head: str) -> bool:
    return head.lstrip().startswith("{") and bool(re.search(r'(?i)markups-schema|"markups"\s*:', head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    nodes = [node for node in _objects(_load(text, path), "markups", path) if node.get("controlpoints")]
    lists = [node for node in nodes if _word(node, "type", "fiducial") == "fiducial"]
    curves = [node for node in nodes if _is_curve(node)]
    chosen = lists + curves if options.curves else lists or curves or nodes
    if not chosen:
        raise NoLandmarksError(f"{path} holds no points. Place the landmarks, or leave the file out.")
    notes = []
    if len(chosen) < len(nodes):
        notes.append(f"Markups other than point lists were left out; {option('curves')} adds curves")
    if len(chosen) == 1 or (options.curves and len(lists) < 2):
        return [_specimen(chosen, None, notes, path, options)]
    notes.append("Each of several point lists in one file was read as a specimen")
    return [
        _specimen([node], str(node.get("name") or f"{stem(path)}_{number}"), notes, path, options)
        for number, node in enumerate(chosen, start=1)
    ]


def to_text(landmarks: Landmarks) -> str:
    points = [
        {"id": str(number), "label": label}
        | (
            {"positionStatus": "missing"}
            if np.isnan(position).any()
            else {"position": position.tolist(), "positionStatus": "defined"}
        )
        for number, (label, position) in enumerate(zip(landmarks.labels, in_lps(landmarks), strict=True), 1)
    ]
    node = {"type": "Fiducial", "coordinateSystem": "LPS", "coordinateUnits": "mm", "controlPoints": points}
    return json.dumps({"@schema": _SCHEMA, "markups": [node]}, ensure_ascii=False, indent=1) + "\n"


def in_lps(landmarks: Landmarks) -> FloatArray:
    """Return the one specimen as Slicer stores it: (k, 3) in LPS, a 2D specimen in the plane z = 0."""
    (points,) = landmarks.points
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1]))) * LPS_TO_RAS + 0.0


def _load(text: str, path: Path) -> Any:
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), dtype=np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MOST_JSON_DEPTH:
        raise InputError(f"{path} is nested deeper than the limit of {MOST_JSON_DEPTH} levels.")
    try:
        return json.loads(text, object_pairs_hook=_as_dict, parse_int=str, parse_float=str, strict=False)
    except ValueError as error:
        raise InputError(f"{path} is damaged or cut short: {error}. Save it again from Slicer.") from None


def _as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if fields.setdefault(key.strip().lower(), value) != value:
            raise ValueError(f"{quoted(key)} is given twice, with different values")
    return fields


def _objects(parent: Any, key: str, path: Path) -> list[dict[str, Any]]:
    items = parent.get(key.lower()) if isinstance(parent, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{path} has no valid list of {key!r}. Save it again from Slicer.")
    return items


def _word(fields: dict[str, Any], key: str, default: str) -> str:
    return str(fields.get(key) or default).strip().lower()


def _specimen(
    nodes: list[dict[str, Any]], name: str | None, notes: list[str], path: Path, options: Options
) -> Specimen:
    frames = {(_word(node, "coordinatesystem", "lps"), _unit(node)) for node in nodes}
    if len(frames) > 1:
        raise InputError(f"{path} mixes coordinate systems or units. Save it again from Slicer.")
    ((system, unit),) = frames
    if system not in ("lps", "ras"):
        raise InputError(f"{path}: the coordinate system must be LPS or RAS, not {quoted(system)}.")
    if unit not in _MILLIMETRES:
        notes = [*notes, f"Coordinates in the unknown unit {quoted(unit)} were taken as they are"]
    elif unit != "mm":
        notes = [*notes, f"Coordinates in {unit} were converted to mm"]
    points = [point for node in nodes for point in _objects(node, "controlPoints", path)]
    cells = [cell for i, point in enumerate(points) for cell in _position(point, f"{path}, point {i + 1}")]
    values = parse_numbers(cells, lambda i: f"{path}, point {i // 3 + 1}", options.decimal or "point")
    labels = [str(point.get("label") or "").strip() for point in points]
    blocks = [(len(node["controlpoints"]), _is_closed(node)) for node in nodes if _is_curve(node)]
    curves = curves_after(len(points) - sum(size for size, _ in blocks), blocks)
    scale = _MILLIMETRES.get(unit)
    return Specimen(values.reshape(-1, 3), name, labels, system == "lps", scale, (*notes,), curves)


def _is_curve(node: dict[str, Any]) -> bool:
    return _word(node, "type", "") == "curve" or _is_closed(node)


def _is_closed(node: dict[str, Any]) -> bool:
    return _word(node, "type", "") == "closedcurve"


def _unit(node: dict[str, Any]) -> str:
    unit = node.get("coordinateunits") or "mm"
    return str(unit[0] if isinstance(unit, list) else unit).strip().lower()  # a list is a coded entry


def _position(point: dict[str, Any], place: str) -> list[str]:
    status, position = _word(point, "positionstatus", "defined"), point.get("position")
    if status not in _STATUSES:
        raise InputError(f"{place}: {quoted(status)} is not a position status. Use 'defined' or 'missing'.")
    if status != "defined" or not position:
        return ["NA"] * 3
    if not isinstance(position, list) or len(position) != 3:
        raise InputError(f"{place}: a position must be a list of three numbers, not {quoted(position)}.")
    return [str(value).strip() for value in position]
