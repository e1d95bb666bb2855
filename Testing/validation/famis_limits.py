"""Whether the limits and the ambiguity band of a factor analysis hold the truth."""

import numpy as np

from measuring import table
from shape_tensor_stats import famis, samples
from support.phantoms import Phantom, no_pure_pixel, three_compartments

DRAWS, REPLICATES = 60, 60


class _Gaussian(Phantom):
    """Noise of one size everywhere, as large as that of the counts."""

    def draw(self, seed):
        spread = np.sqrt(self.expected[self.expected > 0].mean())
        return np.random.default_rng(seed).normal(self.expected, spread)


def section():
    sample = samples.renogram()
    renogram = Phantom(sample.images, sample.factors)
    flat = three_compartments((1, 2))
    rows = [
        *_coverage("Three compartments", flat, flat.images > 0, DRAWS),
        *_coverage("The same, Gaussian", _Gaussian(flat.images, flat.factors), flat.images > 0, DRAWS // 3),
        *_coverage("Sample renogram", renogram, sample.sides, DRAWS // 3),
    ]
    return f"""## Factor analysis: limits

How often the 95% limits hold the truth, over {DRAWS} draws of the phantom and {DRAWS // 3} of the others, with
{REPLICATES} replicates each. The target for the bootstrap, on the phantom, is 90 to 99%. Pixels and regions count where
their factor is present. The paper's limits take either the factors or the images as exact.

{table(["Study", "Limits", "Factors", "Pixels", "Totals", "Region totals"], rows)}

In the renogram, organs lie on top of each other and on a background. The search then has a bias, which the bootstrap
sees only in part. Noise outside the compartments biases the choice of the purest pixels. Reports quote the factors' rates.

Where every compartment holds some of the others, no pixel is pure, and the factors are biased whatever the limits say.
The ambiguity band should still hold the true curves. 20 draws each:

{table(["Purity", "Curve error", "True values within the limits", "Within the band"], map(_ambiguous, (0.9, 0.7, 0.5)))}"""


def _coverage(name, phantom, regions, draws):
    count = phantom.factors.shape[1]
    images = phantom.images.reshape(-1, count)
    by_region = regions.reshape(len(images), -1).T @ images
    truths = phantom.factors, phantom.images, images.sum(axis=0), by_region
    counted = ..., phantom.images > 0.1 * images.max(axis=0), ..., by_region > 0
    held = {"Bootstrap": [], "The paper's": []}
    for seed in range(draws):
        result = famis.analyse(phantom.draw(seed), count)
        order = phantom.order(result.factors)
        again = famis.bootstrap(result, REPLICATES, regions=regions, random_state=seed)
        limits = (
            [each.limits() for each in (again.factors, again.images, again.totals, again.region_totals)],
            [
                result.factor_limits(),
                result.limits(),
                result.totals().limits(),
                result.totals(regions).limits(),
            ],
        )
        for shares, pairs in zip(held.values(), limits, strict=True):
            shares.append(
                [
                    np.mean(((low[..., order] <= truth) & (truth <= high[..., order]))[where])
                    for (low, high), truth, where in zip(pairs, truths, counted, strict=True)
                ]
            )
    return [
        [name, kind, *(f"{share:.0%}" for share in np.mean(shares, axis=0))] for kind, shares in held.items()
    ]


def _ambiguous(purity):
    phantom, rows = no_pure_pixel(purity), []
    for seed in range(20):
        result = famis.analyse(phantom.draw(seed), 3)
        order = phantom.order(result.factors)
        inside = [
            np.mean((low[:, order] <= phantom.factors) & (phantom.factors <= high[:, order]))
            for low, high in (result.factor_limits(), result.ambiguity)
        ]
        rows.append([phantom.curve_error(result.factors), *inside])
    error, limits, band = np.mean(rows, axis=0)
    return [f"{purity:.0%}", f"{error:.2f}", f"{limits:.0%}", f"{band:.1%}"]
