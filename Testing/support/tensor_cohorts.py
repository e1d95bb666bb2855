"""Simulated subjects on a given anatomy, and the restricted likelihood by its plainest formula."""

from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

from shape_tensor_stats import io, tensors
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import plain_power

TISSUE = 0.8e-3  # mm²/s


def five_scans(shared_data):
    paths = sorted((shared_data / "tensors/prisma-five-scans/registered").glob("*_tensor.nii.gz"))
    return [io.read_tensors(path, convention="mrtrix") for path in paths]


def brain(shared_data, box=np.s_[:, :, :]):
    """The mean of the five real scans, where all are usable, cut to a box."""
    mean = tensors.mean_image(five_scans(shared_data), 0.5)
    return TensorImage(mean.image.tensors[box], mean.image.affine, (mean.counts == 5)[box])


def field(rng, shape, smoothness=0.0, tails=None):
    """Noise (..., i, j, k) of unit variance, smoothed over so many voxels; Student's if it has ``tails``."""
    noise = rng.normal(size=shape) if tails is None else rng.standard_t(tails, shape)
    if smoothness:
        noise = gaussian_filter(noise, smoothness, mode="wrap", axes=(-3, -2, -1))
    return noise / noise.std()


def subjects(rng, anatomy, count, alpha, *, noise=0.06, smoothness=0.0, tails=None):
    """Images whose power ``alpha`` has additive noise, of a relative size that does not depend on it."""
    inside = np.ones(anatomy.shape, bool) if anatomy.mask is None else anatomy.mask
    errors = np.moveaxis(field(rng, (count, 3, 3, *anatomy.shape), smoothness, tails), (1, 2), (-2, -1))
    errors = (errors + errors.swapaxes(-1, -2))[:, inside] / 2 * noise * alpha * TISSUE**alpha
    powers = tensors.power(anatomy.tensors[inside], alpha) + errors
    stack = np.zeros((count, *anatomy.shape, 3, 3))
    stack[:, inside] = tensors.power(powers, 1 / alpha)
    return [TensorImage(each, anatomy.affine, inside) for each in stack]


def turned(anatomy, where, degrees):
    """Turn the fibres of some voxels about each one's third eigenvector. FA and diffusivity stay."""
    S = anatomy.tensors.copy()
    R = Rotation.from_rotvec(np.radians(degrees) * np.linalg.eigh(S[where])[1][..., 0]).as_matrix()
    S[where] = R @ S[where] @ R.swapaxes(1, 2)
    return TensorImage(S, anatomy.affine, anatomy.mask)


def plain_restricted_likelihood(cells, alpha):
    """One covariance for several samples (n, 3, 3), each about its own mean."""
    scatter, jacobian, degrees = 0, 0, 0
    for S in cells:
        n, d = len(S), np.linalg.eigvalsh(S)
        L = (plain_power(S, alpha) / (alpha or 1))[:, *np.triu_indices(3)]
        flat = d**alpha / alpha if alpha else np.log(d)
        ratios = [(flat[:, i] - flat[:, j]) / (d[:, i] - d[:, j]) for i, j in combinations(range(3), 2)]
        jacobian += (n - 1) / n * ((alpha - 1) * np.log(d).sum() + np.log(ratios).sum())
        scatter, degrees = scatter + n * np.cov(L.T, bias=True), degrees + n - 1
    return jacobian - degrees / 2 * (np.linalg.slogdet(scatter / degrees)[1] + 6 * np.log(2 * np.pi) + 6)
