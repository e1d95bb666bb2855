"""``correspond``: from segmentations to corresponding landmarks."""

from pathlib import Path
from typing import Annotated

import typer

from .._progress import stages
from ._options import Jobs, Out, Scheduler
from ._run import analysis

NAME = "correspond"
app = typer.Typer()


@app.command(NAME)
def correspond(
    segmentations: Annotated[
        list[Path],
        typer.Argument(help="Label maps or Slicer segmentations, one per subject: files or folders."),
    ],
    out: Out,
    template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The segmentation to register; by default a typical subject."),
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="A fixed number of landmarks, from 8 to 400.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="MM",
            help="Instead, add landmarks until rebuilt and true boundaries are this near on average. By "
            "default half a voxel, or 3% of the structure's radius if that is more.",
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Use only this segment name or label value; repeat for several."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Place corresponding landmarks on segmentations of one structure, ready for 'simulate'.

    A template is registered to every subject, on any grid and in any pose. Landmarks are saved in each
    subject's own space, with a measure of how well they rebuild it.
    """
    with analysis(NAME, dict(locals())) as progress:
        from .. import io, report, shapes

        registering, saving = stages(progress, 6, 1)
        subjects = io.read_segmentations(segmentations, labels=label or ())
        result = shapes.correspond(
            subjects,
            template=None if template is None else subjects.read_alike(template),
            n_points=points,
            tolerance=tolerance,
            progress=registering,
        )
        report.save_correspondence(result, out, progress=saving)
