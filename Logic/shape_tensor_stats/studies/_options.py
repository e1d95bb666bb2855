"""An option is declared once, as a field. The command, the panel and the checks all read that declaration."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from enum import Enum
from functools import cache
from math import isfinite
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from .._errors import InputError

S = TypeVar("S")

REQUIRED: Any = MISSING
_SAME: Any = object()


@dataclass(frozen=True, kw_only=True)
class Option:
    """All that is known of one field of a study's inputs or settings.

    Attributes
    ----------
    label : the caption in a panel; by default the name, as words.
    section : the heading under which the command's help lists it.
    at_least, at_most, above, below : the bounds of a number, or of each number of a tuple.
    decimals : how many a panel shows.
    formerly : the value that repeats a run stored before the option existed; by default the default.
    parse : turns the command's text, or its list of texts, into the value.
    positional, many : whether an input is an argument of the command, and whether it takes several paths.
    """

    help: str
    label: str = ""
    section: str | None = None
    metavar: str | None = None
    at_least: float | None = None
    at_most: float | None = None
    above: float | None = None
    below: float | None = None
    decimals: int = 2
    formerly: Any = _SAME
    parse: Callable[[Any], Any] | None = None
    positional: bool = False
    many: bool = False
    is_input: bool = False
    name: str = ""
    type: Any = None
    default: Any = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def takes_several_at_once(self) -> bool:
        """Whether it is a tuple of fixed length; for any other tuple the flag is repeated."""
        kind = without_none(self.type)
        return get_origin(kind) is tuple and ... not in get_args(kind)

    def check(self, value: Any) -> None:
        if value is None and is_optional(self.type):
            return
        if allowed := choices(self.type):
            if value not in allowed:
                names = ", ".join(str(each) for each in allowed if each is not None)
                raise InputError(f"{self.flag} must be one of {names}; got {value!r}.")
        elif (kind := item_type(self.type)) in (int, float):
            for number in value if isinstance(value, tuple) else (value,):
                self._check_number(number, kind)

    def _check_number(self, number: Any, kind: Any) -> None:
        bounds = [
            (words, holds, bound)
            for words, holds, bound in (
                ("of at least", operator.ge, self.at_least),
                ("above", operator.gt, self.above),
                ("of at most", operator.le, self.at_most),
                ("below", operator.lt, self.below),
            )
            if bound is not None
        ]
        if not isinstance(number, Integral if kind is int else Real) or not all(
            isfinite(number) and holds(number, bound) for _, holds, bound in bounds
        ):
            limits = " and".join(f" {words} {bound:g}" for words, _, bound in bounds)
            raise InputError(
                f"{self.flag} must be a {'whole ' * (kind is int)}number{limits}; got {number!r}."
            )


def option(default: Any, help: str, **details: Any) -> Any:
    """Declare a setting, with the ``details`` of `Option`.

    Its annotation is bool, int, float, str, a ``Literal`` or a tuple of those, any of which may allow None.
    """
    return field(default=default, metadata={"option": Option(help=help, **details)})


def source(default: Any, help: str, **details: Any) -> Any:
    """Declare an input: a path for the command, and a path or the same thing in memory for anyone else."""
    return option(default, help, is_input=True, **details)


def options_of(kind: Any) -> dict[str, Option]:
    """Return the declared fields of a dataclass, by name."""
    return _declared(kind)


@cache
def _declared(kind: Any) -> dict[str, Option]:
    declared = [(each, each.metadata["option"]) for each in fields(kind) if "option" in each.metadata]
    # The annotations of inputs name classes that are slow to import, and nothing needs them.
    types = {} if any(option.is_input for _, option in declared) else get_type_hints(kind)
    return {
        each.name: replace(
            option,
            name=each.name,
            type=types.get(each.name),
            default=each.default,
            label=option.label or each.name.replace("_", " ").capitalize(),
            formerly=each.default if option.formerly is _SAME else option.formerly,
        )
        for each, option in declared
    }


def filled(kind: type[S], values: Mapping[str, Any]) -> S:
    """Return inputs or settings from those ``values`` that they name, as commands or scenes hold them."""
    options = options_of(kind)
    return kind(**{name: _tidied(values[name], option) for name, option in options.items() if name in values})


def _tidied(value: Any, option: Option) -> Any:
    value = value.value if isinstance(value, Enum) else value
    texts = value if isinstance(value, list | tuple) else [value]
    if option.parse and texts and all(isinstance(text, str) and text for text in texts):
        return option.parse(value)
    if isinstance(value, list):
        value = tuple(value)
    if isinstance(value, str) and value in ("nan", "inf", "-inf") and item_type(option.type) is float:
        return float(value)  # JSON has no such numbers
    is_blank = value is None or (isinstance(value, str | tuple) and not value)
    return option.default if is_blank and option.default in (None, ()) else value


def is_optional(annotation: Any) -> bool:
    return NoneType in get_args(annotation) or None in get_args(annotation)


def without_none(annotation: Any) -> Any:
    """Return ``X`` for ``X | None``; of a wider union, the first member."""
    return get_args(annotation)[0] if get_origin(annotation) in (Union, UnionType) else annotation


def item_type(annotation: Any) -> Any:
    """Return the type of the value, or of a tuple's items; None for a union of several types."""
    if get_origin(annotation) in (Union, UnionType) and len(set(get_args(annotation)) - {NoneType}) > 1:
        return None
    kind = without_none(annotation)
    return get_args(kind)[0] if get_origin(kind) is tuple else kind


def choices(annotation: Any) -> tuple[Any, ...]:
    """Return the values that a ``Literal`` or ``bool | None`` allows, None first; none for another type."""
    kind = item_type(annotation)
    if get_origin(kind) is Literal and get_origin(without_none(annotation)) is not tuple:
        return (None,) * (NoneType in get_args(annotation)) + get_args(kind)
    return (None, True, False) if kind is bool and is_optional(annotation) else ()
