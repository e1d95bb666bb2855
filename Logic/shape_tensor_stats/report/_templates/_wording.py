"""Volumes in words and in ``summary.json``, alike for subjects and synthetic cases so that they compare."""

import numpy as np

from ..._types import FloatArray


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def spread_text(mm3: FloatArray) -> str:
    return f"{amount(mm3.mean())} mm³ on average, with a standard deviation of {amount(mm3.std(ddof=1))}"


def mean_and_sd(mm3: FloatArray) -> dict[str, float]:
    return {"mean": mm3.mean(), "sd": mm3.std(ddof=1) if len(mm3) > 1 else np.nan}
