"""Shape models of public landmarks: beside R's, and beside the specimens that they imitate."""

import json

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import io, shapes
from support.realism import held_out, imitation

NEEDS_SHARED_DATA = True
SHAPES = 4000
POPULATIONS = {
    "Papionin skulls*": "classika/papionins_morphologika.txt",
    "Mammal crania*": "mammal-cranial-development",
    "Penguin humeri*": "morphoblocks/hum1",
    "Gorilla skulls*": "slicermorph-sampledata/gorilla-json",
    "Brains*": "r-shapes/brains.csv",
    "Mouse strains*": "slicermorph-mouse-models/mouse-json",
    "Mosquito wings*": "ktch/data_landmark_mosquito_wings.csv",
    "Humeri, marked again": "morphoblocks/hum2",
    "Mouse skulls": "slicermorph-sampledata/mouse-fcsv",
    "Cephalograms, junior": "isbi2015-cephalograms/all_junior.csv",
    "Cephalograms, senior": "isbi2015-cephalograms/all_senior.csv",
    "Trilobites": "ktch/data_landmark_trilobite_cephala.tps",
    "Dragonfly wings": "orthetrum-wings/forewing_2d_20260112.csv",
    "Brain fiducials†": "afids-oasis",
    "Bee wings†": "bee-wings/bee_wings.TPS",
    "Bee wings, aligned†": "bee-wings/LM_Data.csv",
}


def section():
    header = [
        "Data",
        "n",
        "Groups",
        "Variance",
        "Size",
        "Monsters",
        "Energy",
        "Novelty",
        "Paper's: variance, monsters",
    ]
    kept, removed = np.max([beside_r(name) for name in ("brains", "rats_day007")], axis=0)
    return f"""
## Shape simulation: real landmarks

On R's brains and rats, the percentages of five components are within {kept:.5f} points of `procGPA` (shapes 1.2.7);
within {removed:.2f} with size removed, where R fits a scale to each specimen.

The default model's [measures](methods/simulation.md#the-verdict), computed apart from the package: {SHAPES:,} shapes, and
five folds that repeat the whole fit. Suspect specimens were dropped and missing points estimated. The energy score
should be at most 1.01.

{table(header, [[name, *measures(read(source))] for name, source in POPULATIONS.items()])}

\\* The recipe was chosen on these. † Several markings or both wings of a subject, so a held-out specimen has a twin in the fit.
"""


def read(source):
    landmarks = io.read_landmarks(
        SHARED_DATA / "landmarks" / source, dimension=2 if "wing" in source else None
    )
    return io.prepare_landmarks(landmarks, missing="estimate", suspect="drop").points


def beside_r(name):
    reference = json.loads((SHARED_DATA / "r-reference-values.json").read_text())[name]
    differences = []
    for align, key in (("rigid", "percent_size_kept"), ("similarity", "percent_shape")):
        model = shapes.ShapeModel(5, align=align).fit(read(f"r-shapes/{name}.csv"))
        differences.append(np.abs(100 * model.explained_variance_ratio_ - reference[key]).max())
    return differences


def measures(points):
    model = shapes.ShapeModel().fit(points)
    variance, size, monsters = imitation(points, model.sample(SHAPES, 0))
    energy, novelty = held_out(points, lambda known, n: shapes.ShapeModel().fit(known).sample(n, 0), 1)
    papers = imitation(points, shapes.ShapeModel(method="paper").fit(points).sample(SHAPES, 0))
    figures = f"{variance:.2f} {size:.2f} {monsters:.1%} {energy:.3f} {novelty:.2f}".split()
    return len(points), len(model.groups_) or 1, *figures, f"{papers[0]:.2f}, {papers[2]:.1%}"
