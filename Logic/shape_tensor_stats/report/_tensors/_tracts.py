"""The report of tracking."""

from collections.abc import Sequence

import numpy as np

from ..._checks import check_choice
from ..._progress import Progress, advance
from ..._types import PathLike
from ...io import output_folder, write_tracts
from ...tensors import Tracts
from .._figures import SKY, Picture, picture
from .._page import Section, write_report
from ._findings import anisotropy_in_parts
from ._folder import page_of
from ._slices import VIEWS

NAME = "tensor track"
_MOST_POINTS_DRAWN = 25_000


def save_tracts(
    result: Tracts, out: PathLike, *, formats: Sequence[str] = ("vtk", "tck"), progress: Progress = None
) -> None:
    """Save the result of `tensors.track` in the folder ``out``.

    Writes ``report.html``, ``summary.json``, and ``tracts.<format>`` for each of ``formats``: ``vtk`` is a
    model for Slicer, ``tck`` is for MRtrix and ``trk`` for TrackVis.
    """
    formats = [formats] if isinstance(formats, str) else formats
    for suffix in formats:
        check_choice(suffix, ("vtk", "tck", "trk"), "Each format")
    results = {
        "alpha": result.alpha,
        "metric": result.metric,
        "step": result.step,
        "seeds": result.seed_count,
        "streamlines": len(result.streamlines),
        "median_length": np.median(result.lengths) if result.streamlines else None,
    }
    with output_folder(out, NAME) as folder:
        for suffix in formats:
            write_tracts(folder / f"tracts.{suffix}", result)
        advance(progress, 0.4)
        write_report(folder, NAME, page_of("Tracking", result, _sections), results)
    advance(progress, 1.0)


def _sections(result: Tracts) -> list[Section]:
    if not result.streamlines:
        return []
    return [Section("The streamlines", [_views_picture(result), _histograms_picture(result)])]


def _views_picture(result: Tracts) -> Picture:
    from matplotlib.collections import LineCollection

    lines = result.streamlines
    share = min(1, _MOST_POINTS_DRAWN / sum(len(line) // 2 + 1 for line in lines))
    drawn = np.random.default_rng(0).permutation(len(lines))[: max(1, int(share * len(lines)))]
    thinned = [np.vstack([lines[i][:-1:2], lines[i][-1]]) for i in drawn]
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in thinned])
    steps = np.abs(segments[:, 1] - segments[:, 0])
    colours = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    limits = (low + high)[:, None] / 2 + 0.55 * (high - low).max() * np.array([-1, 1])
    caption = (
        f"{len(drawn):,} of the {len(lines):,} streamlines, from above, from behind and from the right. Red "
        "runs left to right, green front to back, and blue up and down. Each view is "
        f"{np.ptp(limits[0]):.0f} mm wide."
    )
    with picture(caption, height=3.25) as figure:
        for axes, (name, across, up, sides) in zip(figure.figure.subplots(1, 3), VIEWS, strict=True):
            depth = segments[:, 0, 3 - across - up]
            order = np.argsort(-depth if name == "Coronal" else depth)
            flat = list(segments[order][..., [across, up]])
            axes.add_collection(LineCollection(flat, colors=colours[order], linewidths=0.7), autolim=False)
            axes.set(title=name, aspect="equal", xlim=limits[across], ylim=limits[up])
            axes.set(xticks=[], yticks=[], facecolor="black")
            for x, letter in zip((0.04, 0.96), sides, strict=True):
                axes.text(x, 0.03, letter, color="white", ha="center", transform=axes.transAxes)
    return figure


def _histograms_picture(result: Tracts) -> Picture:
    with picture(
        "The length of each streamline, and the usual FA at each of their points.", height=2.6
    ) as figure:
        left, right = figure.figure.subplots(1, 2)
        left.hist(result.lengths, bins=30, range=(0, result.lengths.max()), color=SKY)
        left.set(xlabel="Length (mm)", ylabel="Streamlines")
        counts = sum(np.histogram(fa, 50, (0, 1))[0] for fa in anisotropy_in_parts(result))
        right.stairs(counts, np.linspace(0, 1, 51), fill=True, color=SKY)
        right.set(xlabel="FA", ylabel="Points")
    return figure
