"""Matched pairs with known truth, independent of the package's own sample."""

import numpy as np
from scipy.stats import special_ortho_group

from .organs import corresponding

NOISE = 0.5  # standard deviation of each coordinate of a change, in shapes about 100 across


def clean_study(seed, n=48, k=22, d=2, *, uneven=False):
    """Return before and after, (n, k, d). The changes are a common growth and Gaussian noise.

    With ``uneven`` the noise is correlated between landmarks, oval, and differs among them.
    """
    rng = np.random.default_rng(seed)
    typical = rng.uniform(-50, 50, (k, d))
    before = typical + rng.normal(0, 2, (n, k, d))
    noise = rng.normal(0, NOISE, (n, k, d))
    if uneven:
        nearness = np.exp(-np.sum((typical[:, None] - typical) ** 2, axis=-1) / 30**2)
        ovals = special_ortho_group.rvs(d, k, random_state=rng) * rng.uniform(0.3, 2, (k, d, 1))
        noise = np.einsum("nkd,kde->nke", noise, ovals) + nearness @ rng.normal(0, NOISE, (n, k, d))
    return before, before + rng.normal(0, 1.5, (k, d)) + noise


def displace(after, deviations, seed):
    """Move one random landmark of one random subject, in place; return the two indices."""
    rng = np.random.default_rng([seed, 1])
    case, landmark = rng.integers(after.shape[:2])
    direction = rng.normal(size=after.shape[2])
    after[case, landmark] += deviations * NOISE * direction / np.linalg.norm(direction)
    return int(case), int(landmark)


def posed(specimens, seed, *, scale=False):
    """Return the specimens, each turned and moved at random and, if asked, scaled."""
    rng, (n, _, d) = np.random.default_rng(seed), specimens.shape
    moved = specimens @ special_ortho_group.rvs(d, n, random_state=rng) + rng.normal(0, 300, (n, 1, d))
    return moved * 10 ** rng.uniform(-2, 2, (n, 1, 1)) if scale else moved


def clinic_study(seed, kind, n=48, k=22, d=2):
    """Return before, after, and the keywords that name what sets the subjects apart. No subject is at fault.

    Growth is a smooth field and a gain in size. ``kind`` says how the study departs from one Gaussian group.
    """
    rng = np.random.default_rng([seed, 2])
    typical = rng.uniform(-50, 50, (k, d))
    nearness = np.exp(-np.sum((typical[:, None] - typical) ** 2, axis=-1) / 40**2)
    smooth = nearness / np.linalg.norm(nearness, axis=1, keepdims=True)
    before = typical + rng.normal(0, 2, (n, k, d))
    growth = smooth @ rng.normal(0, 2, (k, d)) + 0.06 * before
    noise, amount, named = rng.normal(0, NOISE, (n, k, d)), np.ones(n), {}
    if "interval" in kind:
        amount = rng.lognormal(0, 0.5, n)
        named["covariates"] = {"interval": 5 * amount}
    if "levelling" in kind:
        amount = 2.5 * (1 - np.exp(-amount / 1.5))
    if "pace" in kind:  # each subject grows at its own pace and in its own way, so long intervals vary more
        noise += amount[:, None, None] * (smooth @ rng.normal(0, 0.4, (n, k, d)))
        amount = amount * rng.normal(1, 0.15, n)
    if "group" in kind:
        operated = rng.permutation(n) < max(3, n // 8)
        surgery = nearness[rng.integers(k), :, None] * 8 * special_ortho_group.rvs(d, random_state=rng)[0]
        extent = operated * (rng.normal(1, 0.25, n) if "varied" in kind else 1)
        noise += extent[:, None, None] * surgery
        named["groups"] = np.where(operated, "operated", "control")
    if "films" in kind:
        noise *= rng.lognormal(0, 0.3, (n, 1, 1))
    if "blurred" in kind:
        noise *= np.where(rng.random((n, 1, 1)) < 0.15, 2, 1)
    if "t5" in kind:
        noise = NOISE * np.sqrt(3 / 5) * rng.standard_t(5, (n, k, d))
    if "smooth" in kind:
        noise += smooth @ rng.normal(0, 1.5, (n, k, d))
    return before, before + amount[:, None, None] * growth + noise, named


def mesh_study(seed, n, vertices, bump=4.0):
    """Return before, after, the triangles, and the vertices on which subject 0 has grown a bump."""
    rng, surfaces = np.random.default_rng(seed), corresponding(n, vertices)
    before = np.array([surface.points for surface in surfaces])
    typical = before.mean(axis=0) - before.mean(axis=(0, 1))
    waves = np.sin(typical @ rng.normal(0, 0.05, (3, 12)) + rng.uniform(0, 6, 12))
    after = 1.02 * before + waves @ rng.normal(0, 0.06, (n, 12, 3)) + rng.normal(0, 0.1, before.shape)
    top = typical[rng.integers(len(typical))]
    nearness = np.exp(-np.sum((typical - top) ** 2, axis=1) / 4**2)
    after[0] += bump * nearness[:, None] * top / np.linalg.norm(top)
    return before, after, surfaces[0].triangles, nearness > 0.1
