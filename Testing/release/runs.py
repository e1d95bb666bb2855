"""What the release was asked to do, in words of its public interface. The tests ask the same again."""

import numpy as np

# Population and settings of each shape model.
MODELS = {
    "3d-default": ("kidneys.csv", {}),
    "3d-gaussian-similarity": ("kidneys.csv", {"alpha": 1, "align": "similarity", "n_components": 3}),
    "3d-paper": ("kidneys.csv", {"alpha": "paper", "match_covariance": False, "random_state": 5}),
    "2d-default": ("before.csv", {}),
    "2d-heavy-unaligned": ("before.csv", {"alpha": 0.5, "align": "none", "tolerance": 2.0}),
}
SEED, DRAWN = 7, 4

HEARTS = "heart1.nrrd heart2.nrrd heart3.nrrd"
TEMPLATE = "--template-landmarks template.mrk.json --template-labels kidney1.nrrd"
# The command behind each output folder, run inside the folder of inputs.
COMMANDS = {
    "simulate": f"simulate kidneys.csv --count 3 --seed 4 --null-samples 99 {TEMPLATE}",
    "simulate-2d": "simulate before.csv --count 3 --null-samples 99 --alpha paper --align similarity",
    "simulate-from-model": "simulate --from-model 3d-default.json --count 3 --seed 7",
    "correspond": "correspond kidney1.nrrd kidney2.nrrd kidney3.nrrd --points 12",
    "outliers": "outliers before.csv after.csv",
    "famis": "famis renogram.seq.nrrd --factors 4 --totals sides.nrrd",
    "famis-paper": "famis renogram.seq.nrrd --factors 3 --constraint relaxed --zero-frames 3=1-2",
    "tensor-select": f"tensor select {HEARTS} --normalise --step 3",
    "tensor-mean": f"tensor mean {HEARTS} --alpha 0 --weight 1 --weight 1 --weight 2",
    "tensor-resample": "tensor resample heart1.nrrd --spacing 2",
    "tensor-smooth": "tensor smooth heart1.nrrd --sigma 2 --metric procrustes",
    "tensor-maps": "tensor maps heart1.nrrd --alpha 0.5",
    "tensor-distance": "tensor distance heart1.nrrd heart2.nrrd",
    "tensor-track": "tensor track heart1.nrrd --min-length 9 --step 1.5 --seeds seeds.nrrd",
    "tensor-path": "tensor path heart1.nrrd --start 15.75 0.75 0 --end 21.75 0.75 0",
}


def total(values):
    """Return one number for all that a node holds."""
    return None if values is None else float(np.abs(values[np.isfinite(values)]).sum())


def simulation(logic, named):
    yield "correspond", logic.correspond(named("segmented_"), points=12)
    (landmarks,), (labels, *_) = named("template_points"), named("segmented_")
    options = {"count": 3, "seed": 4, "null_samples": 99, "components": 3}
    logic.simulate(named("kidney_"), template_landmarks=landmarks, template_labels=labels, **options)
    assert 0 < logic.result().model.alpha_ <= 1
    yield "simulate", logic.show(deviations=(2, 0, -1))


def outliers(logic, named):
    logic.find_outliers(named("age10_"), named("age15_"), missing="estimate", pair_by_order=True)
    assert len(logic.result().outliers["small-scale"].bagplot.fence_ratios) == len(named("age10_"))
    yield None, logic.show(subspace="small-scale", position=0.3, magnification=2)


def tensors(logic, named):
    hearts, (ends,), (seeds,) = named("heart_"), named("ends"), named("seed_region")
    nodes = logic.analyse("select", hearts, normalise=True, step=3, lowest_alpha=-0.5)
    assert 0 < logic.result().powers.overall.alpha < 1
    yield "select", nodes
    yield "maps", logic.analyse("maps", hearts[0])
    yield "mean", logic.analyse("mean", hearts, alpha=0, weights="1 1 2")
    yield "resample", logic.analyse("resample", hearts[0], spacing=2.0)
    yield "smooth", logic.analyse("smooth", hearts[0], sigma=1.5, metric="procrustes")
    yield "distance", logic.analyse("distance", hearts[0], other=hearts[1])
    yield "track", logic.analyse("track", hearts[0], seeds=seeds, min_length=9, track_step=1.5)
    yield "path", logic.analyse("path", hearts[0], ends=ends)


def famis(logic, named):
    (sequence,), (sides,) = named("frames"), named("sides")
    logic.find_factors(sequence, 4, totals=sides, weighted=True)
    assert len(logic.result().study.result.peak_times) == 4
    yield None, logic.show(confidence=99, rule="fdr", factor=1)


# The console session behind each scene. It is given the logic, and a function that finds the input nodes by
# the start of their names; it yields each task (None if the module has only one) with its output nodes.
SESSIONS = {
    "LandmarkShapeSimulation": simulation,
    "MatchedPairOutliers": outliers,
    "TensorPowerMetrics": tensors,
    "FAMIS": famis,
}
