"""What the data decide when the caller does not: the number of factors, and the part of the background."""

from dataclasses import dataclass, replace

from ..._errors import InputError
from ..._types import BoolArray
from .._orthogonal._count import Evidence, suggested_count, weigh_evidence
from .._preprocessing._background import interpolated, is_plausible, matters, surroundings, trust
from .._preprocessing._trixels import Trixels
from ._plan import Background, studied

_DISTINCT = 1.5  # strength from which the background may be a factor: less gives noisy images, more hides it


@dataclass(frozen=True, eq=False)
class Choices:
    count: int
    background: Background
    evidence: Evidence


def choose(
    trixels: Trixels, count: int | None, regions: BoolArray | None, wish: bool | None, *, informed: bool
) -> Choices:
    """``wish`` is the caller's ``background``; ``informed``, whether anything is known about single factors.

    A background is kept apart if all the factors can be found on top of it. If that leaves one too few, it
    is that factor.
    """
    whole = _evidence(trixels, studied(trixels, regions, None))
    plain = Choices(count or suggested_count(whole), Background.NONE, whole)
    if wish is False:
        return plain
    around = surroundings(trixels, regions)
    if around is None or not trixels.values[around].sum() > 0:
        if wish:
            raise InputError(
                "No background can be measured: too little lies around the structures. Widen the mask, or "
                "draw tighter regions."
            )
        return plain
    if not (wish or matters(trixels, around)):
        return plain
    background = interpolated(trixels.values, trixels.sizes, around)
    if not (wish or is_plausible(trixels, around, background)):
        return plain
    above = _evidence(
        trixels.less(background), studied(trixels, regions, around) & (trust(trixels, background) > 0.5)
    )
    apart = Choices(count or suggested_count(above), Background.APART, above)
    if wish:
        return apart
    last = min(plain.count, len(whole.strength)) - 1
    if above.n_significant > last or whole.strength[last] < _DISTINCT:
        return apart
    if above.n_significant == last > 0 and regions is None and not informed:
        return replace(plain, background=Background.FACTOR)
    return plain


def _evidence(trixels: Trixels, inside: BoolArray) -> Evidence:
    if not inside.any():
        raise InputError("The data are zero wherever the factors are sought. Check the mask and the regions.")
    if (inside == trixels.occupied).all():
        return weigh_evidence(trixels)
    keep = inside[..., None]
    return weigh_evidence(replace(trixels, values=trixels.values * keep, variance=trixels.variance * keep))
