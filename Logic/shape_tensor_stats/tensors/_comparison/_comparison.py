"""The result of comparing two groups: corrected p-values, and the clusters at any level."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ..._checks import check_between
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import apply_affine
from ._contrast import Contrast
from ._voxels import KINDS

_TIE = 1 - 1e-9  # a permutation that repeats the true groups must count, whatever its rounding
_NAMED_SHARE = 0.25  # of the evidence, for a kind to be named: lower names noise, higher hides a second cause
_SHOWN_BY = {"anisotropy": "anisotropy", "diffusivity": "size"}  # what a test's own finding means


@dataclass(frozen=True, eq=False)
class VoxelTest:
    """One test at every voxel. Its volumes (i, j, k) are NaN where nothing was tested.

    Attributes
    ----------
    statistic : Hotelling's T², or Student's t of the second group less the first.
    p_corrected : the share of permutations whose largest statistic, of either sign, is at least as large.
    maxima : that largest T² or |t| of each permutation.
    """

    statistic: FloatArray = field(repr=False)
    p_corrected: FloatArray = field(repr=False)
    maxima: FloatArray = field(repr=False)


@dataclass(frozen=True)
class Cluster:
    """Voxels that touch, by a corner at least, and that one test finds to differ.

    Attributes
    ----------
    test : ``"tensor"``, ``"anisotropy"`` or ``"diffusivity"``.
    voxels, volume : their number, and its size in mm³.
    peak, statistic, p_corrected : where the statistic is largest, in RAS mm, and the test there.
    p_overall : that p, corrected for the three tests too.
    kinds : how the groups differ, of ``"size"``, ``"anisotropy"`` and ``"direction"``; the clearest first.
    diffusivity, anisotropy : the mean change from the first group to the second; the former as a share.
    angle : the median angle between the groups' principal directions, in degrees.
    """

    test: str
    voxels: int
    volume: float
    peak: tuple[float, float, float]
    statistic: float
    p_corrected: float
    p_overall: float
    kinds: tuple[str, ...]
    diffusivity: float
    anisotropy: float
    angle: float


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """Where two groups of tensor images differ.

    Attributes
    ----------
    tests : a `VoxelTest` for each of ``"tensor"``, ``"anisotropy"`` (the usual FA) and ``"diffusivity"``.
    mean_anisotropy : (i, j, k), the mean FA of all images; 0 where nothing was tested.
    ids : the images' names, those of the first group first.
    deviations : for each image, or pair, its squared distance from the fit over the usual one.
    affine, alpha, names : the first image's grid, the power, and what the groups are called.
    """

    tests: dict[str, VoxelTest] = field(repr=False)
    mean_anisotropy: FloatArray = field(repr=False)
    ids: list[str] = field(repr=False)
    deviations: FloatArray = field(repr=False)
    affine: FloatArray = field(repr=False)
    alpha: float
    names: tuple[str, str]
    _contrast: Contrast = field(repr=False)
    _effects: FloatArray = field(repr=False)  # (6, tested voxels): effects, then evidence, as in `Tested`

    @property
    def statistic(self) -> FloatArray:
        """Hotelling's T² of the whole tensor, (i, j, k); NaN where nothing was tested."""
        return self.tests["tensor"].statistic

    @property
    def p_corrected(self) -> FloatArray:
        """Its p-value, corrected over the image, (i, j, k)."""
        return self.tests["tensor"].p_corrected

    @property
    def mask(self) -> BoolArray:
        """The voxels that were tested: those where every image has a usable tensor."""
        return ~np.isnan(self.statistic)

    @property
    def p_overall(self) -> float:
        """The p-value of any difference at all, corrected over the image and for the three tests."""
        least = self._least_p()
        return float(np.mean(least <= least[0]))

    def clusters(self, level: float = 0.05) -> list[Cluster]:
        """Return each test's clusters of a corrected p up to ``level``, the largest first.

        There are none unless ``p_overall`` reaches the level too, so three tests raise no more false alarms
        than one.
        """
        check_between(level, "level", 0, 1)
        if self.p_overall > level:
            return []
        voxels, least, clusters = np.argwhere(self.mask), self._least_p(), []
        for name, test in self.tests.items():
            statistic, p = test.statistic[self.mask], test.p_corrected[self.mask]
            found = test.p_corrected <= level
            sides = (found & (test.statistic > 0), found & (test.statistic < 0))
            parts = [part for side in sides for part in _connected(side, self.mask)]
            for part in sorted(parts, key=len, reverse=True):
                peak = part[np.abs(statistic[part]).argmax()]
                growth, change, angles, *evidence = self._effects[:, part]
                cluster = Cluster(
                    test=name,
                    voxels=len(part),
                    volume=float(len(part) * abs(np.linalg.det(self.affine))),
                    peak=tuple(apply_affine(self.affine, voxels[peak]).tolist()),
                    statistic=float(statistic[peak]),
                    p_corrected=float(p[peak]),
                    p_overall=float(np.mean(least <= p[peak])),
                    kinds=_kinds(np.sum(evidence, axis=1), _SHOWN_BY.get(name)),
                    diffusivity=float(growth.mean()),
                    anisotropy=float(change.mean()),
                    angle=float(np.median(angles)),
                )
                clusters.append(cluster)
        return clusters

    def _least_p(self) -> FloatArray:
        """Return the least of the three corrected p-values: of the true groups, then of each permutation."""
        maxima = [np.append(np.nanmax(np.abs(test.statistic)), test.maxima) for test in self.tests.values()]
        return np.min([_reaching(each, each) / len(each) for each in maxima], axis=0)


def voxel_test(statistic: FloatArray, maxima: FloatArray, mask: BoolArray) -> VoxelTest:
    """Return the test whose ``statistic`` is given for the voxels of ``mask``."""
    volumes = np.full((2, *mask.shape), np.nan)
    volumes[:, mask] = statistic, (_reaching(maxima, np.abs(statistic)) + 1) / (len(maxima) + 1)
    return VoxelTest(volumes[0], volumes[1], maxima)


def _reaching(maxima: FloatArray, values: FloatArray) -> IntArray:
    return len(maxima) - np.searchsorted(np.sort(maxima), values * _TIE)


def _connected(found: BoolArray, mask: BoolArray) -> list[IntArray]:
    """Return each connected part as places among the voxels of ``mask``."""
    if not found.any():
        return []
    labels = scipy.ndimage.label(found, np.ones((3, 3, 3)))[0][mask]
    return [places for (places,) in scipy.ndimage.value_indices(labels, ignore_value=0).values()]


def _kinds(evidence: FloatArray, shown: str | None) -> tuple[str, ...]:
    enough = min(_NAMED_SHARE * np.maximum(evidence, 0).sum(), evidence.max())
    return tuple(KINDS[n] for n in np.argsort(-evidence) if evidence[n] >= enough or KINDS[n] == shown)
