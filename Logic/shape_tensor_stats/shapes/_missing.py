"""Estimating missing landmarks by a thin-plate spline (Gunz and others 2009)."""

import numpy as np
import scipy

from .._types import FloatArray
from ._consensus import consensus
from ._procrustes import procrustes
from ._spline import ThinPlateSpline

_FEWEST_COMPLETE = 3
_SAME_PLACE = 1e-6  # as a share of the reference's extent


def reference_shape(points: FloatArray) -> FloatArray:
    """Return the Procrustes mean of the complete specimens or, if they are few, the consensus of all."""
    complete = points[np.isfinite(points).all(axis=(1, 2))]
    return procrustes(complete).mean if len(complete) >= _FEWEST_COMPLETE else consensus(points)


def estimate_missing(specimen: FloatArray, reference: FloatArray) -> FloatArray:
    """Fill the NaN rows of ``specimen`` (k, d) by the spline that takes ``reference`` to its other rows."""
    missing = np.isnan(specimen[:, 0])
    source, target = reference[~missing], specimen[~missing]
    tolerance = _SAME_PLACE * np.ptp(reference, axis=0).max()
    twins = scipy.spatial.KDTree(source).query_pairs(tolerance, output_type="ndarray")[:, 1]
    spline = ThinPlateSpline(np.delete(source, twins, axis=0), np.delete(target, twins, axis=0))
    filled = specimen.copy()
    filled[missing] = spline(reference[missing])
    return filled
