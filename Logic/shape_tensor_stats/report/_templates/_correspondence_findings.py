"""What a correspondence found, in sentences and numbers."""

from typing import Any

import numpy as np

from ..._types import BoolArray, FloatArray
from ...io import counted, listed
from ...shapes import AMBIGUOUS_POSE, Correspondence
from ._wording import amount, mean_and_sd, spread_text

_VOLUME_BIAS = 0.05


def correspondence_findings(result: Correspondence) -> list[str]:
    count, n_points = result.points.shape[:2]
    template = "the given template" if result.template_id is None else f"the template {result.template_id}"
    sentences = [f"{n_points} landmarks were carried from {template} to {counted(count, 'subject')}."]
    if (others := compared(result)).any():
        dice = result.dice[others]
        aim = "" if result.tolerance is None else f" (the tolerance is {result.tolerance:g} mm)"
        sentences.append(
            f"Warped by these landmarks alone, the template overlaps the {'' if others.all() else 'other '}"
            f"subjects with a mean Dice coefficient of {dice.mean():.3f} (lowest {dice.min():.3f}), and "
            f"misses their boundaries by {result.distances[others].mean():.2g} mm on average{aim}."
        )
    if result.flagged.any():
        doubts = [f"{name}: {why}" for name, why in zip(result.ids, result.problems, strict=True) if why]
        which = counted(len(doubts), "subject")
        sentences.append(f"Look at {which} before using the landmarks. {listed(doubts, 4, '; ')}.")
    else:
        sentences.append("No registration is in doubt.")
    if result._fixed:
        sentences.append(f"Your points fixed the pose of {listed(result._fixed)}.")
    if result._turned:
        sentences.append(
            f"The pose that fits the template best was changed, for one that is nearer the subjects' mean, "
            f"in {listed(result._turned)}."
        )
    if count > 1:
        sentences.append(f"The subjects' volume is {spread_text(result.volumes)}.")
    return sentences


def correspondence_caveats(result: Correspondence) -> list[str]:
    sentences = [
        "The landmarks come from the shapes of the boundaries, not from anatomy. On a smooth patch a point "
        "can slide without changing the overlap, so a high Dice coefficient does not prove that it marks the "
        "same spot in every subject.",
        "Landmarks of separate runs, or from another template, do not correspond to these.",
    ]
    if result.flagged.any():
        sentences.append(
            "Subjects in doubt have landmark files like the others. Correct their segmentations or leave "
            "them out, and run again."
        )
    if AMBIGUOUS_POSE in result.problems:
        sentences.append(
            "This structure is too nearly symmetric for its shape to tell every pose. Place three points at "
            f"the same rough places on {result.template_id or 'the template'} and on each subject that fits "
            "when turned another way, name each list after its subject, and give them as pose points "
            "(--pose-points)."
        )
    if result.template.model is not None:
        voxel = np.linalg.norm(result._template.affine[:3, 0])
        sentences.append(
            f"Surfaces were registered and compared as label maps, with voxels of about {voxel:.2g} mm. "
            "The landmarks were then moved onto the surfaces themselves."
        )
    rebuilt, true = rebuilt_volumes(result).mean(), result.volumes.mean()
    if abs(rebuilt / true - 1) > _VOLUME_BIAS:
        sentences.append(
            f"The rebuilt shapes have a mean volume of {amount(rebuilt)} mm³, against the subjects' "
            f"{amount(true)}. Synthetic cases will share this bias; more landmarks usually lessen it."
        )
    return sentences


def results(result: Correspondence) -> dict[str, Any]:
    others = compared(result)
    return {
        "n_subjects": len(result.ids),
        "n_points": result.points.shape[1],
        "template": result.template_id,
        "tolerance_mm": result.tolerance,
        "mean_dice": result.dice[others].mean() if others.any() else None,
        "mean_distance_mm": result.distances[others].mean() if others.any() else None,
        "volume_mm3": mean_and_sd(result.volumes),
        "flagged": [name for name, why in zip(result.ids, result.problems, strict=True) if why],
        "dice": dict(zip(result.ids, result.dice, strict=True)),
    }


def compared(result: Correspondence) -> BoolArray:
    """Return which subjects count in the means: not the template, which rebuilds itself perfectly."""
    return np.array([subject != result._template for subject in result._subjects])


def rebuilt_volumes(result: Correspondence) -> FloatArray:
    return np.array([each.volume for each in result._overlaps])
