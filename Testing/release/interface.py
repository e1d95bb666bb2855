"""The public interface as plain data, and the ways in which a later one can break a program."""

import dataclasses
import enum
import inspect
import json

import typer

import shape_tensor_stats as sts
from shape_tensor_stats.cli import app

SUBPACKAGES = ("shapes", "tensors", "famis", "io", "report", "samples")
REQUIRED = "<required>"
# Users make these. The other classes are results, whose attributes they only read.
_CONSTRUCTED = {"Record", "io.ImageSequence", "io.Landmarks", "io.LandmarkPairs", "io.Volume"}
_CONSTRUCTED |= {
    "shapes.ShapeModel",
    "shapes.Surface",
    "shapes.Template",
    "tensors.TensorImage",
    "famis.Frames",
}
_COMMON_METHODS = ("load_sample", "run", "show", "lay_out", "result", "save_report")
LOGIC_METHODS = {
    "LandmarkShapeSimulation": ("simulate", "correspond", "use_landmarks", "save_model"),
    "MatchedPairOutliers": ("find_outliers", "add_relaxed_set", "save_relaxed_set"),
    "TensorPowerMetrics": ("analyse", "load_files"),
    "FAMIS": ("find_factors",),
}


def python():
    """Return the parameters of every public name; None for what is not called."""
    found = {}
    for prefix, module in (("", sts), *((f"{name}.", getattr(sts, name)) for name in SUBPACKAGES)):
        for name in module.__all__:
            item, key = getattr(module, name), prefix + name
            if inspect.isclass(item):
                found[key] = parameters(item) if key in _CONSTRUCTED else None
                found |= {f"{key}.{member}": value for member, value in _members(item)}
            else:
                found[key] = parameters(item) if callable(item) else None
    fitted = sts.shapes.ShapeModel(2, alpha=1).fit(sts.samples.kidneys(6))
    return found | {f"shapes.ShapeModel.{name}": None for name in vars(fitted) if name[0] != "_"}


def commands(group=None, path=()):
    """Return the arguments and flags of every command, in the form of a function's parameters."""
    group = group or typer.main.get_command(app)
    entries = [entry for parameter in group.params for entry in _flags(parameter)]
    arguments = [each for each in entries if each["kind"] == "POSITIONAL_ONLY"]
    for place, argument in enumerate(arguments, start=1):
        argument["name"] = f"argument {place}"
    found = {" ".join(path): entries}
    for name, command in getattr(group, "commands", {}).items():
        found |= commands(command, (*path, name))
    return found


def console(module, logic):
    """Return a logic class's documented methods, and as ``settings`` the options that they take."""
    found = {name: parameters(getattr(logic, name)) for name in (*_COMMON_METHODS, *LOGIC_METHODS[module])}
    options = {
        field.name: getattr(logic.settings, field.name) for field in dataclasses.fields(logic.settings)
    }
    found["settings"] = [_entry(name, "KEYWORD_ONLY", value) for name, value in options.items()]
    return {f"{module}Logic.{name}": value for name, value in found.items()}


def breaks(released, present):
    """Yield a line for each thing that a program written against ``released`` would miss in ``present``."""
    for key, old in released.items():
        if key not in present or (old is not None and present[key] is None):
            yield f"{key} is gone"
        elif old is not None:
            yield from (f"{key}: {fault}" for fault in _parameter_breaks(old, present[key]))


def _parameter_breaks(old, new):
    by_name = {entry["name"]: entry for entry in new}
    positions = [entry["name"] for entry in new if entry["kind"].startswith("POSITIONAL")]
    for place, was in enumerate(old):
        name, now = was["name"], by_name.get(was["name"])
        if was["kind"].startswith("VAR"):
            if not any(entry["kind"] == was["kind"] for entry in new):
                yield f"{name} is gone"
        elif now is None:
            yield f"{name} is gone"
        else:
            if was["kind"].startswith("POSITIONAL") and positions[place : place + 1] != [name]:
                yield f"{name} has moved"
            if now["kind"] == "POSITIONAL_ONLY" != was["kind"]:
                yield f"{name} is no keyword"
            if was["default"] not in (REQUIRED, now["default"]):
                yield f"{name} has another default"
            if was.get("values") != now.get("values"):
                yield f"{name} takes another number of values"
            if "choices" in now and not set(was.get("choices", [])) <= set(now["choices"]):
                yield f"{name} has fewer choices"
    for name in by_name.keys() - {entry["name"] for entry in old}:
        if by_name[name]["default"] == REQUIRED and not by_name[name]["kind"].startswith("VAR"):
            yield f"{name} is required"


def _members(cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    ours = [base for base in cls.__mro__ if base.__module__.startswith(sts.__name__)]
    names = {*fields, *(name for base in ours for name in (*vars(base), *inspect.get_annotations(base)))}
    for name in sorted(name for name in names if name[0] != "_" or name in ("__call__", "__len__")):
        member = getattr(cls, name, None)
        is_method = name not in fields and callable(member)
        if not name.endswith("_request"):  # scikit-learn generates these, and differently by version
            yield name, parameters(member) if is_method else None


def parameters(function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return [_entry(p.name, p.kind.name, REQUIRED if p.default is p.empty else p.default) for p in given]


def _flags(parameter):
    default = REQUIRED if parameter.required else parameter.default
    if isinstance(default, str) and default.replace(".", "").isdigit():
        default = float(default)
    extra = {"values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs}
    if parameter.multiple:
        extra["values"] = "repeated"
    if default != REQUIRED and (parameter.multiple or parameter.nargs == -1):
        default = default or None
    kind = getattr(parameter, "type", None) or parameter.type_descriptor  # by Typer's version
    if choices := getattr(kind, "choices", None):
        extra["choices"] = [_plain(choice) for choice in choices]
    if parameter.param_type_name == "argument":
        return [_entry(parameter.name, "POSITIONAL_ONLY", default) | extra]
    flags = (*parameter.opts, *parameter.secondary_opts)
    return [_entry(flag, "KEYWORD_ONLY", default) | extra for flag in flags]


def _entry(name, kind, default):
    return {"name": name, "kind": kind, "default": _plain(default)}


def _plain(value):
    return json.loads(json.dumps(value.value if isinstance(value, enum.Enum) else value, default=repr))
