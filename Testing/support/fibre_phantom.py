"""A brain-sized image of curving fibres."""

import numpy as np
from scipy.ndimage import gaussian_filter


def fibre_phantom(voxels, seed=0):
    """Return noisy tensors, in single precision, that fill an ellipsoid of about so many voxels."""
    rng = np.random.default_rng(seed)
    shape = np.rint(np.array([0.95, 1.15, 0.915]) * (voxels * 6 / np.pi) ** (1 / 3) + 4).astype(int)
    grid = np.ogrid[tuple(slice(0, n) for n in shape)]
    inside = sum(((2 * axis + 1 - n) / (n - 4)) ** 2 for axis, n in zip(grid, shape, strict=True)) < 1
    fields = np.stack([gaussian_filter(rng.normal(size=shape), 8, mode="wrap")[inside] for _ in range(4)], 1)
    fields = (fields - fields.mean(axis=0)) / fields.std(axis=0)
    axes = fields[:, :3] / np.linalg.norm(fields[:, :3], axis=1, keepdims=True)
    excess = np.clip(0.55 + 0.4 * fields[:, 3], 0.05, 1.5)[:, None, None]
    noise = rng.normal(scale=0.015, size=(len(axes), 3, 3))
    tensors = np.zeros((*shape, 3, 3), np.float32)
    tensors[inside] = 1e-3 * (
        0.8 * np.eye(3) + excess * (axes[:, :, None] * axes[:, None] - np.eye(3) / 3) + noise + noise.mT
    )
    return tensors
