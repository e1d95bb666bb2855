"""Procrustes alignment and the test of Gaussianity beside their peers, and ten times the usual sizes."""

import numpy as np
from ktch.landmark import GeneralizedProcrustesAnalysis

from measuring import peak_bytes, seconds, table
from shape_tensor_stats import samples, shapes
from shape_tensor_stats.shapes._simulation import _radial
from support.simulation import population, whitened

PAPERS_STARTS = 10
NULL_SAMPLES = 1000


def section():
    return f"""
## Shape simulation

ktch runs with its defaults. The loop is the paper's test in plain NumPy: for the data and each null sample,
{PAPERS_STARTS} FastICA searches from random starts, each until its direction moves by less than 0.001 or for
100 steps. Ours climbs from 32 starts per sample.

{table(["Work", "Beside", "Ours", "Peer", "Ratio", "Target"], [procrustes_row(), gaussianity_row()])}

At ten times the size, with 88 landmarks and 36 specimens unless stated. A fit includes the
calibration of α, which later fits of the same size reuse.

{table(["Work", "Size", "Time", "Peak memory", "Ten times: time", "Ten times: memory"], scaling_rows())}
"""


def procrustes_row():
    points = samples.kidneys(500)
    ours = seconds(lambda: shapes.procrustes(points), 10)
    peer = seconds(lambda: GeneralizedProcrustesAnalysis(n_dim=3).fit_transform(points.reshape(500, -1)))
    return compared("Procrustes, 500 × 88 × 3", "ktch", ours, peer, 10)


def gaussianity_row():
    scores = np.random.default_rng(0).standard_normal((36, 7))
    ours = seconds(lambda: shapes.gaussianity_test(scores, n_null=NULL_SAMPLES, random_state=0), 10)
    peer = seconds(lambda: looped_test(scores), 1)
    work = f"Gaussianity test, 36 × 7, {NULL_SAMPLES} null samples"
    return compared(work, "a loop of single-start searches", ours, peer, 30)


def compared(work, peer_name, ours, peer, target):
    return work, peer_name, f"{ours:.3f} s", f"{peer:.2f} s", f"{peer / ours:.0f}×", f"{target}×"


def looped_test(scores):
    rng = np.random.default_rng(0)
    observed, *null = (
        max(single_search(data, rng) for _ in range(PAPERS_STARTS))
        for data in map(whitened, [scores, *rng.standard_normal((NULL_SAMPLES, *scores.shape))])
    )
    return (np.sum(np.array(null) >= observed) + 1) / (NULL_SAMPLES + 1)


def single_search(data, rng):
    direction = rng.standard_normal(data.shape[1])
    for _ in range(100):
        previous, direction = direction, (data @ direction) ** 2 @ data
        direction /= np.linalg.norm(direction)
        if np.linalg.norm(direction - previous) < 1e-3:
            break
    return abs(np.mean((data @ direction) ** 3))


def scaling_rows():
    def aligning(n):
        points = samples.kidneys(n)
        return lambda: shapes.procrustes(points)

    def testing(n):
        scores = np.random.default_rng(0).standard_normal((n, 7))
        return lambda: shapes.gaussianity_test(scores, random_state=0)

    def fitting(n, landmarks=88):
        points = population(0, n, alpha=0.6, landmarks=landmarks, noise=0.1)
        return lambda: (_radial._calibrations.clear(), shapes.ShapeModel().fit(points))

    def checking(n, landmarks=None):
        points = samples.kidneys(n) if landmarks is None else population(0, n, landmarks=landmarks, noise=0.1)
        model = shapes.ShapeModel().fit(points)
        return lambda: shapes.check_model(model, points, random_state=0)

    def sampling(count):
        model = shapes.ShapeModel().fit(samples.kidneys())
        return lambda: model.sample(count, 0)

    rows = []
    for work, size, unit, prepare in (
        ("`procrustes`", 500, "specimens", aligning),
        ("`gaussianity_test`", 36, "cases", testing),
        ("`ShapeModel.fit`", 500, "specimens", fitting),
        ("`ShapeModel.fit`", 10_000, "landmarks", lambda landmarks: fitting(36, landmarks)),
        ("`check_model`", 36, "specimens", checking),
        ("`check_model`", 10_000, "landmarks", lambda landmarks: checking(36, landmarks)),
        ("`ShapeModel.sample`", 10_000, "shapes", sampling),
    ):
        (time, memory), (longer, more) = (
            (seconds(run, 2), peak_bytes(run)) for run in (prepare(size), prepare(10 * size))
        )
        usual = f"{time:.3f} s", f"{memory / 1e6:.1f} MB"
        rows.append([work, f"{size:,} {unit}", *usual, f"{longer / time:.1f}×", f"{more / memory:.1f}×"])
    return rows
