"""The order and frame of six components in a file whose header does not settle them."""

import re

import numpy as np

from ..._errors import InputError
from ..._record import current_record, warn
from ..._types import Array
from .._nifti import SYMMETRIC_MATRIX, NiftiImage
from .._stored import StoredImage
from ._conventions import CONVENTIONS, DIAGONAL_FIRST, LOWER, UPPER, frame_of, is_right_handed, stamp
from ._evidence import Evidence

FIT_FIRST = "Fit tensors to it first, with SlicerDMRI, FSL's dtifit, MRtrix's dwi2tensor or DIPY."
NAME_IT = "Name the program that wrote it with the convention option (--convention)"
_USERS = {UPPER: "fsl", DIAGONAL_FIRST: "mrtrix or tortoise", LOWER: "dipy or ants"}
_LEAST_IN_SQUARE_MICRONS = (
    30  # tissue has about 1000 in µm²/s, and about 1 or 0.001 in the other units in use
)


def settle(image: StoredImage, values: Array, convention: str | None) -> tuple[str, str]:
    """Return the convention and the order of the components. What is inferred is said."""
    evidence = Evidence(values)
    if evidence.are_intensities:
        raise InputError(
            f"{image.path} is not a tensor volume: its six volumes are all positive, like those of a "
            f"diffusion-weighted image. {FIT_FIRST}"
        )
    if convention is not None:
        if (own := _stamped(image)) not in (None, convention):
            warn_about(image, f"the header names the convention '{own}', but '{convention}' was asked for.")
        if convention == "mrtrix" and evidence.typical_size > _LEAST_IN_SQUARE_MICRONS and not own:
            warn_about(image, "the values are in µm²/s, as TORTOISE's are, which has other axes than MRtrix.")
        return convention, _checked_order(image, evidence, convention)
    convention, basis = _inferred(image, evidence)
    chosen = CONVENTIONS[convention]
    title = "ANTs or DIPY" if chosen.order == LOWER and not is_right_handed(image.affine) else chosen.title
    warn_about(
        image,
        f"the convention was taken to be that of {title}, going by {basis}. The order is {chosen.order}, in "
        f"{chosen.axes}. If another program wrote the file, directions may be wrong; name the convention.",
    )
    return convention, chosen.order


def warn_about(image: StoredImage, text: str) -> None:
    """Warn about a file. Of a cohort with one thing in common, only the first is named."""
    record, message = current_record(), f"{image.path.name}: {text}"
    earlier = [said for said in record.warnings if said.endswith(text)] if record else []
    if earlier and earlier[0] != message:
        message = f"In further files too, {text.partition('. ')[0].rstrip('.')}."
    warn(message)


def _checked_order(image: StoredImage, evidence: Evidence, convention: str) -> str:
    order = CONVENTIONS[convention].order
    if convention == "dipy" and not _is_marked(image) and evidence.fits(UPPER):
        if evidence.fits(LOWER) and not evidence.is_empty:
            warn(f"DIPY writes two orders, and both fit {image.path.name}. It was read as {LOWER}.")
        else:
            return UPPER  # what DIPY's own workflow writes in four dimensions
    if evidence.fits(order):
        return order
    best = max(_USERS, key=evidence.share)
    if evidence.share(best) > 0.5 > evidence.share(order):
        raise InputError(
            f"{image.path} does not follow the convention '{convention}': in the order {order}, "
            f"{evidence.share(order):.0%} of its tensors are positive definite, against "
            f"{evidence.share(best):.0%} in the order of {_USERS[best]} ({best}). Check the convention."
        )
    warn(
        f"Only {evidence.share(order):.0%} of the tensors in {image.path.name} are positive definite. "
        "Check the convention, and that these are diffusion tensors."
    )
    return order


def _inferred(image: StoredImage, evidence: Evidence) -> tuple[str, str]:
    """Return the convention, and what it was told from."""
    orders = evidence.orders
    if (own := _stamped(image)) and CONVENTIONS[own].order in orders:
        return own, "the description in the header"
    if not orders:
        raise InputError(
            f"{image.path} does not look like diffusion tensors: in no known order are its six volumes the "
            f"elements of positive definite matrices. If they are tensors: {NAME_IT}."
        )
    if _is_marked(image):
        if LOWER not in orders:
            raise InputError(
                f"The header of {image.path} declares the order {LOWER}, but its values fit {orders[0]} "
                f"({_USERS[orders[0]]}). {NAME_IT}."
            )
        orders = [LOWER]
    if len(orders) > 1:
        raise InputError(
            f"The values of {image.path} do not tell the order of its components. {NAME_IT}: "
            f"{' or '.join(_USERS[order] for order in orders)}."
        )
    if orders == [LOWER] and is_right_handed(image.affine):
        raise InputError(
            f"{image.path} may come from ANTs or from DIPY. On a right-handed grid like this one they give "
            f"xy and xz opposite signs, and the file cannot tell which holds. {NAME_IT}: ants or dipy."
        )
    basis = "the header and the values" if _is_marked(image) else "the values"
    if orders == [DIAGONAL_FIRST]:
        return _mrtrix_or_tortoise(image, evidence)
    return {UPPER: "fsl", LOWER: "ants"}[orders[0]], basis


def _mrtrix_or_tortoise(image: StoredImage, evidence: Evidence) -> tuple[str, str]:
    """They share an order, but not their axes. TORTOISE works in µm²/s, and ends its names in _DT."""
    if evidence.typical_size > _LEAST_IN_SQUARE_MICRONS and not _is_by_mrtrix(image):
        return "tortoise", "the values, which are in µm²/s"
    axes_agree = abs(np.trace(frame_of("tortoise", image.affine))) > 3 - 1e-6
    if re.search(r"_DT(?![A-Za-z])", image.path.name) and not (_is_by_mrtrix(image) or axes_agree):
        raise InputError(
            f"{image.path} is named as TORTOISE's tensors are, but has the unit of MRtrix's. The two give "
            f"other directions. {NAME_IT}: tortoise or mrtrix."
        )
    return "mrtrix", "the values"


def _is_by_mrtrix(image: StoredImage) -> bool:
    return isinstance(image, NiftiImage) and "mrtrix" in image.description.lower()


def _stamped(image: StoredImage) -> str | None:
    """Return the convention that a NIfTI file of ours names."""
    description = image.description if isinstance(image, NiftiImage) else ""
    return next((name for name in CONVENTIONS if description == stamp(name)), None)


def _is_marked(image: StoredImage) -> bool:
    return isinstance(image, NiftiImage) and image.intent == SYMMETRIC_MATRIX
