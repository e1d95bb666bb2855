"""The tiers of the outlier analysis on real radiographs, each marked by two observers."""

import numpy as np

from measuring import SHARED_DATA
from shape_tensor_stats import io, shapes

NEEDS_SHARED_DATA = True
FIRST_BATCH = 300


def described(found, case):
    landmark = found.screen.distances[case].argmax()
    return f"{case + 1} ({landmark + 1}, {np.linalg.norm(found.screen.displacements[case, landmark]):.0f})"


def section():
    folder = SHARED_DATA / "landmarks/isbi2015-cephalograms"
    junior, senior = (io.read_landmarks(folder / f"all_{who}.csv").points for who in ("junior", "senior"))
    plain = shapes.paired_outliers(junior, senior)
    named = shapes.paired_outliers(junior, senior, groups=np.arange(len(junior)) < FIRST_BATCH)
    cluster = plain.assumptions.cluster + 1
    return (
        "## Outliers among real cephalograms\n\n"
        f"The {len(junior)} radiographs of the ISBI 2015 challenge (Wang et al. 2016), junior observer against "
        f"senior, give {plain.tiers.clear.sum()} clear and {plain.tiers.possible.sum()} possible cases. The "
        f"check finds a cluster of {len(cluster)}, among films {cluster.min()} to {cluster.max()}; with those "
        f"films named as a group there are {named.tiers.clear.sum()} and {named.tiers.possible.sum()}. The "
        "first ten, as film (landmark, mm off): "
        f"{', '.join(described(plain, case) for case in plain.tiers.ranking[:10])}. In their "
        "coordinates, eight are one point on which the observers differ grossly (sella, nasion three times, "
        "the posterior nasal spine, articulare, gonion, the lower incisor), and two are a pair of points on "
        "the incisors or the chin. That reading is model-labelled, without the images."
    )
