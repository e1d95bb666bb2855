"""What a comparison of two groups found, in plain sentences and as a table."""

from typing import Any

import numpy as np

from ...tensors import Cluster, GroupComparison
from ._findings import counted, metric_text

TEST_NAMES = {"tensor": "whole tensor", "anisotropy": "FA", "diffusivity": "mean diffusivity"}
# Ratios of variances from which the report objects. Lower ones would be reached by chance in small studies;
# with higher ones, false alarms would pass unremarked.
_UNEQUAL, _UNEQUAL_IF_SMALLER, _ODD_ONE = 1.5, 1.2, 3.0


def comparison_findings(result: GroupComparison, level: float) -> list[str]:
    clusters, (first, second) = result.clusters(level), result.names
    corrected = f"{p_text(result.p_overall)}, corrected over the image and for three tests"
    if clusters:
        verdict = f"The tensors differ between {first} and {second} ({corrected})."
    else:
        verdict = (
            f"No difference between {first} and {second} was found at the level {level:g} ({corrected})."
        )
    doubts = _doubts(result)
    lines = [f"{verdict} That p is in doubt." if doubts else verdict, *doubts]
    if clusters:
        largest = max(clusters, key=lambda cluster: cluster.voxels)
        lines.append(
            f"The largest of {counted(len(clusters), 'cluster')} has {counted(largest.voxels, 'voxel')} and "
            f"its peak at RAS ({', '.join(f'{x:.1f}' for x in largest.peak)}). There they differ in "
            f"{' and '.join(largest.kinds)}: {_changes(largest)} in {second}."
        )
    tests = [
        f"{np.count_nonzero(test.p_corrected <= level):,} in {'the ' * (name == 'tensor')}{TEST_NAMES[name]} "
        f"(least {p_text(np.nanmin(test.p_corrected))})"
        for name, test in result.tests.items()
    ]
    lines.append(
        f"Taking each test by itself at a corrected p of {level:g}, these of the "
        f"{counted(np.count_nonzero(result.mask), 'voxel')} differ: {', '.join(tests)}."
    )
    return [*lines, _design_text(result)]


def comparison_caveats(result: GroupComparison, level: float) -> list[str]:
    permutations = len(result.tests["tensor"].maxima)
    lines = [
        "The images are taken as registered. Where the groups differ in anatomy or in motion, errors of "
        "registration look like differences of the tensors, above all at edges.",
        "The p-values need independent subjects, and groups that differ in nothing else that matters, such "
        "as age or scanner, unless it is a covariate.",
        "Changes within a cluster are overstated, because its voxels were chosen for differing. Noise alone "
        "gives an angle of some degrees, and any angle where the tensors are nearly round.",
        "A voxel that is not found may still differ: correction over an image needs large differences.",
    ]
    if level * (permutations + 1) < 25:
        lines.append(
            f"{permutations:,} permutations are few for the level {level:g}: the least possible p is "
            f"{1 / (permutations + 1):.2g}, and p-values near the level change with the seed."
        )
    return lines


def cluster_columns(clusters: list[Cluster]) -> dict[str, list[Any]]:
    """Return the table of ``clusters.csv``."""
    return {
        "cluster": list(range(1, len(clusters) + 1)),
        **{name: [getattr(each, name) for each in clusters] for name in ("test", "voxels", "volume")},
        **{axis: [each.peak[n] for each in clusters] for n, axis in enumerate("ras")},
        **{n: [getattr(each, n) for each in clusters] for n in ("statistic", "p_corrected", "p_overall")},
        "difference": [" and ".join(each.kinds) for each in clusters],
        "diffusivity_change": [each.diffusivity for each in clusters],
        "fa_change": [each.anisotropy for each in clusters],
        "angle": [each.angle for each in clusters],
    }


def row_names(result: GroupComparison) -> list[str]:
    """Return a name for each of ``result.deviations``."""
    size = result._contrast.sizes[0]
    if not result._contrast.paired:
        return result.ids
    return [f"{one} and {other}" for one, other in zip(result.ids[:size], result.ids[size:], strict=True)]


def p_text(p: float | np.floating[Any]) -> str:
    return f"p = {p:.2g}"


def _changes(cluster: Cluster) -> str:
    texts = {
        "size": f"the mean diffusivity is {abs(cluster.diffusivity):.1%} {_side(cluster.diffusivity)}",
        "anisotropy": f"FA is {abs(cluster.anisotropy):.3f} {_side(cluster.anisotropy)}",
        "direction": f"the fibres are turned by {cluster.angle:.0f}°",
    }
    return " and ".join(texts[kind] for kind in cluster.kinds)


def _side(change: float) -> str:
    return "higher" if change > 0 else "lower"


def _design_text(result: GroupComparison) -> str:
    contrast, (first, second) = result._contrast, result.names
    who = f"{contrast.sizes[0]} images of {first} and {contrast.sizes[1]} of {second}"
    allowing = f", allowing for {', '.join(contrast.covariates)}" if contrast.covariates else ""
    return (
        f"{who} were compared{' in pairs' if contrast.paired else ''}{allowing}, in "
        f"{metric_text(result.alpha)}, with {len(result.tests['tensor'].maxima):,} permutations."
    )


def _doubts(result: GroupComparison) -> list[str]:
    """Check that the images could be exchanged, as permutation assumes."""
    deviations, contrast = result.deviations, result._contrast
    if not np.median(deviations) > 0:
        return []
    if (ratio := deviations.max() / np.median(deviations)) > _ODD_ONE:
        return [
            f"{row_names(result)[deviations.argmax()]} varies about the fit {ratio:.1f} times as much as is "
            "usual, which can hide a difference or feign one. Check its registration, its unit and its "
            "convention."
        ]
    if contrast.paired:
        return []
    spreads = [part.mean() for part in np.split(deviations, contrast.sizes[:1])]
    wider = int(np.argmax(spreads))
    ratio = spreads[wider] / max(spreads[1 - wider], 1e-9)
    sizes = contrast.sizes[wider], contrast.sizes[1 - wider]
    if ratio < (_UNEQUAL_IF_SMALLER if sizes[0] < sizes[1] else _UNEQUAL):
        return []
    effect = "too small" if sizes[0] <= sizes[1] else "wrong, most likely too large"
    return [
        f"The variance within {result.names[wider]} is {ratio:.1f} times that within "
        f"{result.names[1 - wider]}. Permutation takes them as equal, so the p-values may be {effect}."
    ]
