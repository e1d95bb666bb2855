"""Image sequences with a known truth: those of Buvat, Benali and Di Paola (1998), and harder ones."""

from dataclasses import dataclass

import numpy as np
import scipy

FRAMES = np.arange(30.0)
THREE_CURVES = np.column_stack([2 * FRAMES, 300 * np.exp(-0.1 * FRAMES), 100 * FRAMES**0.25])
THREE_CURVES /= THREE_CURVES.sum(axis=0)


@dataclass
class Phantom:
    images: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(cls, shapes, curves, counts):
        """Scale the curves to sums of 1, and the shapes to their ``counts``."""
        images = np.stack(shapes, axis=-1).astype(float)
        images *= counts / images.reshape(-1, len(shapes)).sum(axis=0)
        return cls(images, curves / curves.sum(axis=0))

    @property
    def expected(self):
        return self.images @ self.factors.T

    def draw(self, seed):
        return np.random.default_rng(seed).poisson(self.expected)

    def order(self, factors):
        """Return, for each true factor, the index of its estimate."""
        distances = scipy.spatial.distance.cdist(self.factors.T, factors.T, "cityblock")
        return scipy.optimize.linear_sum_assignment(distances)[1]

    def curve_error(self, factors):
        """Return the mean over the factors of Σ|estimated − true|."""
        return np.abs(factors[:, self.order(factors)] - self.factors).sum(axis=0).mean()

    def count_error(self, result):
        """Return the worst relative error of a compartment's counts in its own factor image."""
        images = result.images[..., self.order(result.factors)]
        axes = tuple(range(images.ndim - 1))
        return np.abs(np.sum(images * (self.images > 0), axis=axes) / self.images.sum(axis=axes) - 1).max()


def box(shape, corner, size):
    image = np.zeros(shape, bool)
    image[tuple(slice(start, start + length) for start, length in zip(corner, size, strict=True))] = True
    return image


def blob(shape, centre, width):
    offsets = np.moveaxis(np.indices(shape), 0, -1) - np.asarray(centre)
    return np.exp(-0.5 * np.sum((offsets / width) ** 2, axis=-1))


def simulation(number):
    """Return a simulation of the paper's Table 1. The geometry of the seventh is ours: R2 inside R1."""
    counts, frames = [(5.6e6, 30), (7.2e5, 30), (2.8e6, 15), (3.6e5, 15), (1.2e5, 5), *[(2.8e6, 30)] * 2][
        number - 1
    ]
    j = np.arange(1.0, frames + 1)
    curves = np.column_stack([np.ones(frames), j if frames == 30 else j - 0.5])
    shapes = [box((64, 64), (0, 0), (20, 60)), box((64, 64), (32, 0), (20, 60))]
    if number == 7:
        shapes = [box((64, 64), (8, 8), (48, 48)), box((64, 64), (20, 16), (24, 32))]
    return Phantom.of(shapes, curves if number < 6 else THREE_CURVES[:, 1:], counts / 2)


# By simulation, for compartments 1 and 2: Table 2's mean and deviation, Table 3's predicted variance, and
# Table 4's count of empty pixels that survive the threshold.
PAPERS_TABLES = {
    1: ((2324, 99, 9743, 20), (2324, 85, 7491, 24)),
    2: ((300, 36, 1265, 32), (298, 31, 966, 44)),
    3: ((1163, 67, 4661, 32), (1162, 62, 3506, 26)),
    4: ((150, 25, 602, 37), (148, 21, 449, 35)),
    5: ((50, 14, 207, 3), (50, 13, 155, 30)),
    6: ((None, None, 2378, 24), (None, None, 1732, 31)),
}


def compartment_measures(phantom, result):
    """Return, for each of two compartments, what `PAPERS_TABLES` lists."""
    inside, kept = phantom.images > 0, result.thresholded() != 0
    return [
        (
            result.images[inside[..., k], k].mean(),
            result.images[inside[..., k], k].std(),
            result.image_variance[inside[..., k], k].mean(),
            kept[inside[..., 1 - k], k].sum(),
        )
        for k in range(2)
    ]


def three_compartments(offset=(0, 0)):
    """Return the phantom of the paper's section 3.2.2, moved by ``offset`` pixels from the 4×4 grid."""
    shapes = [box((64, 64), (8 + offset[0] + 16 * k, 20 + offset[1]), (12, 20)) for k in range(3)]
    return Phantom.of(shapes, THREE_CURVES, 4e5 * np.array([0.33, 0.34, 0.33]))


def no_pure_pixel(purity=0.7, counts=4e6):
    """Return the three compartments, each holding some of the other two."""
    pure = three_compartments()
    mixing = np.full((3, 3), (1 - purity) / 2) + np.eye(3) * (3 * purity - 1) / 2
    return Phantom(pure.images @ mixing * counts / 4e5, pure.factors)


def volume(shape=(64, 64, 64), counts_per_voxel=300):
    """Return three soft, overlapping blobs in 3D."""
    size = np.array(shape)
    centres = np.array([[0.3, 0.35, 0.4], [0.7, 0.4, 0.5], [0.5, 0.7, 0.6]])
    shapes = [blob(shape, centre * size, 0.13 * size) for centre in centres]
    return Phantom.of(shapes, THREE_CURVES, counts_per_voxel * size.prod() / 3)


def public_renograms(folder):
    """Yield the name, data, regions and truth of each of Filippi's simulated kidneys."""
    import nibabel

    for table in sorted((folder / "sequences/rudur-renography").glob("*_true_factors.csv")):
        name = table.name.removesuffix("_true_factors.csv")
        data, regions, images = (
            np.asarray(nibabel.load(table.with_name(f"{name}{part}.nii.gz")).dataobj)
            for part in ("", "_regions", "_true_images")
        )
        yield name, data, regions, Phantom(images, np.loadtxt(table, delimiter=",", skiprows=1))
