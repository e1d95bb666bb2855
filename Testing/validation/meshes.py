"""Correspondence of meshes, and of nearly symmetric organs in any pose."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from measuring import SHARED_DATA, table
from shape_tensor_stats import io, samples, shapes
from support.organs import (
    errors_of,
    lopsided_kidneys,
    marching_cubes,
    organ,
    remeshed,
    signed_distances,
    sphere,
)
from support.warps import exact_spline, posed

NEEDS_SHARED_DATA = True
POINTS, KIDNEYS, REVERSED = 88, 14, 20


def section():
    return f"""## Meshes and poses

{_organs()}

{_hippocampi()}

Thirteen synthetic kidneys are registered to a fourteenth. The error is the mean distance of {POINTS} landmarks from their
true places. The sample's kidneys are on average the same end for end, so in random poses no method can tell their ends
from their shapes: reversal is chance, and must be in doubt. In the last row one pole is 15% wider and the other as much narrower.

{table(["Poses", "Median error", "Reversed by the template alone", "Reversed in the end", "Of those, in doubt", "Others in doubt"], _kidneys())}
"""


def _organs():
    meshes = [remeshed(subject, 1500 + 500 * subject) for subject in range(8)]
    result = shapes.correspond(meshes)
    off = max(np.abs(signed_distances(*each)).max() for each in zip(result.points, meshes, strict=True))
    directions, own = sphere(200_000)[0], result.ids.index(result.template_id)
    places = KDTree(organ(directions, own)).query(result.template.landmarks)[1]
    truth = np.array([organ(directions[places], subject) for subject in range(8)])
    errors = np.delete(np.linalg.norm(result.points - truth, axis=2), own, axis=0)
    return f"""Eight smooth organs about 75 mm long, each meshed in its own way with 1,500 to 5,000 vertices, get {result.points.shape[1]} landmarks.
VTK finds none farther than {off:.3f} mm from its surface (target: 0.7 mm). They lie {errors.mean():.1f} mm from their true places on
average, and {errors.max():.1f} mm at most."""


def _hippocampi():
    files = io.read_segmentations(SHARED_DATA / "landmarks/msd-hippocampus/labels")
    volumes = [io.Volume(each.data > 0, each.affine) for each in files]
    labelled, meshed = (
        shapes.correspond(subjects, template=subjects[0], n_points=POINTS).dice[1:].mean()
        for subjects in (volumes, list(map(marching_cubes, volumes)))
    )
    return f"""The 30 hippocampi, as one label and with {POINTS} landmarks, give a mean Dice coefficient of {labelled:.3f} as label maps and
{meshed:.3f} as marching-cubes meshes (target: within 0.02)."""


def _kidneys():
    random = Rotation.random(KIDNEYS, random_state=0).as_matrix()
    for name, turns, marked in (
        ("As scanned, within about 30°", Rotation.identity(KIDNEYS).as_matrix(), False),
        ("Random", random, False),
        ("Random, with three points each, 5 mm off", random, True),
    ):
        kidneys = list(map(posed, samples.kidney_segmentations(KIDNEYS), turns))
        truth = samples.kidneys(KIDNEYS) @ turns.mT
        marks = truth[:, [0, 87, 44]] + np.random.default_rng(0).normal(0, 5 / 3**0.5, (KIDNEYS, 3, 3))
        points = {str(number): own for number, own in enumerate(marks, start=1)} if marked else None
        result = shapes.correspond(kidneys, template=kidneys[0], n_points=POINTS, pose_points=points)
        places = np.array([exact_spline(truth[0], shape)(result.points[0]) for shape in truth])
        yield _row(name, result, np.linalg.norm(places - result.points, axis=2).mean(axis=1))
    meshes = lopsided_kidneys(KIDNEYS, 0.15)
    result = shapes.correspond(meshes, template=meshes[0], n_points=POINTS)
    yield _row("Random, with unequal poles", result, errors_of(result, meshes))


def _row(name, result, errors):
    wrong, flagged, turned = (
        errors[1:] > REVERSED,
        result.flagged[1:],
        np.isin(result.ids[1:], result._turned),
    )
    counts = (wrong ^ turned).sum(), wrong.sum(), flagged[wrong].sum(), flagged[~wrong].sum()
    return [name, f"{np.median(errors[1:]):.1f} mm", *counts]
