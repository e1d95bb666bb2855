"""The inputs and settings of a factor analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import shape_tensor_stats as sts

from .._options import REQUIRED, option
from .._options import source as an_input
from .._regions import RegionSource

PAPERS_SETTINGS = ("constraint", "model", "threshold", "iterations", "max_negative", "tolerance")
_RENAL, _KNOWN, _NOISE, _SEARCH = "Renal function", "What you know", "Noise and limits", "The search"
_PAPER, _READING = "The paper's iteration", "Reading the sequence"


def _files_by_factor(texts: Sequence[str]) -> dict[str, Path]:
    found = sts.io.by_factor(texts, "--known-factor or --known-image")
    return {str(k + 1): Path(text) for k, text in found.items()}


@dataclass(frozen=True, kw_only=True)
class FamisInputs:
    """What is known of a factor goes by its number from 1, as text. ``names`` are those of the factors."""

    source: Path | sts.io.ImageSequence = an_input(
        REQUIRED,
        "4D NIfTI, .seq.nrrd, MultiVolume, NM or enhanced DICOM, Interfile or ECAT; or a folder of frames.",
        positional=True,
        metavar="SEQUENCE",
    )
    totals: RegionSource | None = an_input(None, "Regions in which to total the factor images.")
    kidneys: RegionSource | None = an_input(
        None,
        "Regions of the left kidney, the right kidney and the heart, so named or in that order. Implies "
        "--renal.",
        section=_RENAL,
    )
    regions: RegionSource | None = an_input(
        None, "A rough region for each factor: segments, labels or a stack of masks.", section=_KNOWN
    )
    mask: RegionSource | None = an_input(None, "Analyse only these pixels.", section=_KNOWN)
    known_factor: Mapping[str, Path] | None = an_input(
        None,
        "Factor K's curve: a row for each frame, on the data's scale.",
        section=_KNOWN,
        metavar="K=FILE",
        many=True,
        parse=_files_by_factor,
    )
    known_image: Mapping[str, Path | sts.io.Volume] | None = an_input(
        None,
        "The shape of factor K's image.",
        section=_KNOWN,
        metavar="K=FILE",
        many=True,
        parse=_files_by_factor,
    )
    variance: Path | sts.io.Volume | None = an_input(
        None, "The variance of the data: one image, or a sequence.", section=_NOISE
    )
    names: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class FamisSettings:
    factors: int | None = option(
        None, "Number of factors; by default as many as leave a flat residual.", metavar="K", at_least=1
    )
    correct_motion: bool = option(False, "Find the patient's shifts and undo them before the analysis.")

    renal: bool = option(
        False,
        "Measure split function and drainage. Without --kidneys, the regions are proposed.",
        label="Measure renal function",
        section=_RENAL,
    )
    uptake_from: float | None = option(
        None,
        "First second of the Patlak fit; by default 30 s after the bolus arrives.",
        section=_RENAL,
        metavar="S",
        at_least=0,
        decimals=0,
    )
    uptake_to: float | None = option(
        None,
        "Its last second; by default 130 s after the bolus arrives.",
        section=_RENAL,
        metavar="S",
        at_least=0,
        decimals=0,
    )

    zero_frames: tuple[str, ...] = option(
        (), "Frames, from 1, in which factor K is zero, such as 2=1-4,9.", section=_KNOWN, metavar="K=1-4,9"
    )

    noise: Literal["auto", "poisson", "scaled-poisson", "gaussian"] = option(
        "auto", "The noise model.", section=_NOISE
    )
    weighted: bool = option(
        False,
        "Weight by inverse variance: narrower limits.",
        label="Weight by inverse variance",
        section=_NOISE,
    )
    level: float = option(0.95, "Confidence level.", section=_NOISE, above=0, below=1)
    rule: Literal["pixel", "fdr", "neighbourhood"] = option(
        "pixel", "How the images are thresholded.", section=_NOISE
    )
    bootstrap: int = option(
        0,
        "Repeat the whole analysis N times for its limits; 200 is usual.",
        section=_NOISE,
        metavar="N",
        at_least=0,
    )
    seed: int = option(
        0, "Seed of the random numbers; the same seed repeats a run.", section=_NOISE, at_least=0
    )

    overlap: bool | None = option(
        None, "Structures lie on top of each other; by default, in planar counts.", section=_SEARCH
    )
    background: bool | None = option(
        None, "Subtract a smooth background; by default, if planar counts show one.", section=_SEARCH
    )
    grouping: int | None = option(
        None,
        "Side of the blocks of pixels; by default suited to the data.",
        section=_SEARCH,
        metavar="N",
        at_least=1,
    )

    constraint: Literal["relaxed", "strict"] | None = option(
        None, "Use the paper's iteration, with this non-negativity.", section=_PAPER
    )
    model: Literal["curve", "image"] | None = option(
        None, "The curve model (default) or the image model.", section=_PAPER
    )
    threshold: float | None = option(None, "Least sum of a block; 30 by default.", section=_PAPER, at_least=0)
    iterations: int | None = option(
        None, "Stop after so many; 37 by default.", section=_PAPER, metavar="N", at_least=0
    )
    max_negative: int | None = option(
        None,
        "Stop at so few negative values.",
        label="Negative values",
        section=_PAPER,
        metavar="N",
        at_least=0,
    )
    tolerance: float | None = option(
        None, "Stop when the factors change less.", section=_PAPER, above=0, decimals=5
    )

    detector: int | None = option(
        None,
        "Camera head, from 1, if there are several.",
        label="Camera head",
        section=_READING,
        metavar="N",
        at_least=1,
    )
    window: int | None = option(
        None,
        "Energy window, from 1, if there are several.",
        label="Energy window",
        section=_READING,
        metavar="N",
        at_least=1,
    )
