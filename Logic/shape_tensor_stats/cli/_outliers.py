"""The ``outliers`` command."""

from pathlib import Path
from typing import Annotated

import typer

from . import _landmark_input as landmark
from ._options import Jobs, Out
from ._run import analysis

NAME = "outliers"

app = typer.Typer()


@app.command(NAME)
def outliers(
    before: Annotated[Path, typer.Argument(help="Landmarks of the first occasion: a file or a folder.")],
    after: Annotated[Path, typer.Argument(help="The same subjects on the second occasion, matched by id.")],
    out: Out,
    pair_by_order: landmark.PairByOrder = False,
    missing: landmark.Missing = landmark.OnMissing.REFUSE,
    suspect: landmark.Suspect = landmark.OnSuspect.REFUSE,
    missing_code: landmark.MissingCode = None,
    dimension: landmark.Dimension = None,
    curves: landmark.Curves = False,
    ignore_scale: landmark.IgnoreScale = False,
    sheet: landmark.Sheet = None,
    layout: landmark.Layout = None,
    decimal: landmark.Decimal = None,
    encoding: landmark.Encoding = None,
    jobs: Jobs = None,
) -> None:
    """Find the subjects whose change of shape between two occasions is unlike the others'.

    Draws bagplots of the changes in five subspaces, screens every landmark for slips, and relaxes each
    outlier onto the fence (Katina 2012). Relaxed shapes are saved in each subject's own space and units.
    """
    arguments = dict(locals())
    with analysis(NAME, arguments) as progress:
        from .. import report, shapes
        from .._progress import stages

        analysing, saving = stages(progress, 1, 2)
        pairs = landmark.load_pairs(before, after, arguments)
        result = shapes.paired_outliers(pairs.before.points, pairs.after.points, progress=analysing)
        report.save_outliers(result, out, pairs=pairs, progress=saving)


def demo(out: Path) -> None:
    """Analyse the synthetic cephalograms."""
    with analysis(NAME, {"out": out}, synthetic=True) as progress:
        from .. import io, report, samples, shapes

        sample = samples.cephalograms()
        result = shapes.paired_outliers(sample.before, sample.after)
        report.save_outliers(result, out, ids=sample.ids, labels=sample.labels, progress=progress)
        for age, points in ((10, sample.before), (15, sample.after)):
            path = out / "input" / f"synthetic-age-{age}.csv"
            io.write_landmarks(path, io.Landmarks(points, sample.ids, sample.labels))
