"""Checks of arguments, made once, where a public function is entered."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._types import FloatArray


def as_floats(values: ArrayLike, name: str, *, finite: bool = True) -> FloatArray:
    """Return ``values`` as float64, without a copy where possible."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it holds complex numbers")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None
    if finite and not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
        raise InputError(
            f"{name} holds {len(bad)} missing or infinite values, the first at index {bad[0].tolist()}. "
            "Remove or replace them."
        )
    return array


def check_choice(value: object, choices: Collection[str], name: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")


def check_count(value: object, name: str, *, minimum: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}; got {value!r}.")


def check_between(value: object, name: str, low: float = -np.inf, high: float = np.inf) -> None:
    """Require a number strictly between ``low`` and ``high``; with the defaults, any finite one."""
    if not isinstance(value, Real) or not low < float(value) < high:
        bounds = [f" {word} {x:g}" for word, x in (("above", low), ("below", high)) if np.isfinite(x)]
        raise InputError(f"{name} must be a finite number{' and'.join(bounds)}; got {value!r}.")
