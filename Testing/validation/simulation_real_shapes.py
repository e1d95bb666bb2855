"""Shape models of public landmarks: beside R's, and beside the specimens that they imitate."""

import json

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import io, shapes

NEEDS_SHARED_DATA = True
SHAPES = 20_000
POPULATIONS = {
    "Mouse skulls (SlicerMorph)": "slicermorph-mouse-models/mouse-json",
    "Gorilla skulls (SlicerMorph)": "slicermorph-sampledata/gorilla-json",
    "Brains (R shapes)": "r-shapes/brains.csv",
    "Rat skulls at 7 days (R shapes)": "r-shapes/rats_day007.csv",
}


def section():
    header = [
        "Data",
        "Specimens",
        "Components",
        "α",
        "Mean is off by",
        "Of their variance",
        "Of all variance",
    ]
    return f"""
## Shape simulation: real landmarks

The table gives the largest difference from `procGPA` of R's shapes 1.2.7 in the percentages of the first five
components. The target is 0.001 point with size kept. With size removed it is 0.1, since R then fits a scale
to each specimen.

{table(["Data", "Size kept", "Size removed"], [beside_r(name) for name in ("brains", "rats_day007")])}

With the default settings, {SHAPES:,} simulated shapes should keep the training mean, and the variance of the
model's components within 5%. The mean's error is a share of the specimens' spread. The last column also
counts the components that the model leaves out; a report warns where it is below 95%.

{table(header, [[name, *imitation(source)] for name, source in POPULATIONS.items()])}
"""


def read(source):
    return io.read_landmarks(SHARED_DATA / "landmarks" / source).points


def beside_r(name):
    reference = json.loads((SHARED_DATA / "r-reference-values.json").read_text())[name]
    row = [name]
    for align, key in (("rigid", "percent_size_kept"), ("similarity", "percent_shape")):
        model = shapes.ShapeModel(5, align=align).fit(read(f"r-shapes/{name}.csv"))
        row.append(f"{np.abs(100 * model.explained_variance_ratio_ - reference[key]).max():.5f}")
    return row


def imitation(source):
    points = read(source)
    model, aligned = shapes.ShapeModel().fit(points), shapes.procrustes(points, scale=False).aligned
    simulated = model.sample(SHAPES, 0)
    variance, whole = simulated.var(axis=0).sum(), aligned.var(axis=0, ddof=1).sum()
    return (
        len(points),
        model.n_components_,
        f"{model.alpha_:.2f}",
        f"{np.linalg.norm(simulated.mean(axis=0) - aligned.mean(axis=0)) / np.sqrt(whole):.1%}",
        f"{variance / model.transform(points).var(axis=0, ddof=1).sum():.1%}",
        f"{variance / whole:.1%}",
    )
