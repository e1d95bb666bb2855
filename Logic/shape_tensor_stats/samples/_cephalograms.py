"""Tracings of lateral skull radiographs at two ages, with a few planted outliers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._random import generator
from .._types import FloatArray, RandomState

_SUBJECTS = 48
# In mm from the sella, forwards and upwards: the place at ten years, and the growth by fifteen.
_LANDMARKS = {
    "Sella": (0, 0, 0, 0),
    "Nasion": (67, 9, 4.5, 0.6),
    "Rhinion": (78, -11, 6.5, -1.5),
    "Orbitale": (52, -20, 3.5, -1.5),
    "Porion": (-24, -19, -1.8, -1.2),
    "Basion": (-27, -36, -2.2, -2.8),
    "Articulare": (-16, -29, -1.8, -2.6),
    "Condylion": (-11, -18, -1.2, -1.4),
    "Pterygomaxillare": (16, -27, 0.4, -2.8),
    "Posterior nasal spine": (17, -42, 0.4, -4.6),
    "Anterior nasal spine": (70, -41, 4.6, -4.6),
    "A point": (65, -48, 4.2, -5.2),
    "Prosthion": (68, -58, 4.8, -6.0),
    "Upper incisor": (71, -69, 5.2, -6.6),
    "Upper molar": (36, -61, 5.4, -7.6),
    "Lower incisor": (65, -67, 5.4, -6.6),
    "Infradentale": (62, -77, 5.4, -7.6),
    "B point": (58, -85, 5.6, -8.8),
    "Pogonion": (60, -96, 7.0, -10.2),
    "Gnathion": (57, -102, 6.8, -10.8),
    "Menton": (50, -104, 6.6, -11.0),
    "Gonion": (-8, -70, -1.2, -9.0),
}
# Row of the subject, and the mm by which landmarks of its second occasion are moved.
_PLANTED = {
    6: {"A point": (-5.0, 0.0), "Prosthion": (-3.0, 0.0)},  # an upper jaw held back by scar tissue
    17: {"Upper incisor": (-4.0, 2.0)},
    28: {"Upper incisor": (2.5, -2.0), "Lower incisor": (-3.0, 2.0)},  # incisors drifting apart
    40: {"Gonion": (4.0, 5.0)},  # a slip far from other landmarks, which bends little
}
_DIGITISING_ERROR = 0.3  # mm, in each coordinate


@dataclass(frozen=True, eq=False)
class Cephalograms:
    """Synthetic lateral cephalograms, in mm, facing +x with +y up.

    Attributes
    ----------
    before, after : (48, 22, 2) the landmarks at ten and at fifteen years.
    ids, labels : the names of the subjects and of the landmarks.
    planted : for the row of each planted outlier, the landmarks that were moved on the second occasion.
    """

    before: FloatArray
    after: FloatArray
    ids: tuple[str, ...]
    labels: tuple[str, ...]
    planted: Mapping[int, tuple[int, ...]]


def cephalograms(*, random_state: RandomState = 0) -> Cephalograms:
    """Return 48 synthetic pairs of 22 cephalometric landmarks, four of them with a local outlier.

    Subjects differ in size, in shape, and in the amount and direction of their growth. Every film has its
    own pose and digitising error.
    """
    rng = generator(random_state)
    labels = tuple(_LANDMARKS)
    typical, growth = np.hsplit(np.array(list(_LANDMARKS.values()), dtype=float), 2)
    young = typical * rng.normal(1, 0.035, (_SUBJECTS, 1, 1)) + _smooth_variation(typical, 2.0, rng)
    old = young + growth * rng.normal(1, 0.15, (_SUBJECTS, 1, 1)) + _smooth_variation(typical, 0.6, rng)
    for row, moves in _PLANTED.items():
        for label, move in moves.items():
            old[row, labels.index(label)] += move
    ids = tuple(f"boy{number:02d}" for number in range(1, _SUBJECTS + 1))
    planted = {row: tuple(map(labels.index, moves)) for row, moves in _PLANTED.items()}
    return Cephalograms(_digitised(young, rng), _digitised(old, rng), ids, labels, planted)


def _smooth_variation(typical: FloatArray, millimetres: float, rng: np.random.Generator) -> FloatArray:
    """Return displacements in which landmarks within some 40 mm of each other move together."""
    nearness = np.exp(-np.sum((typical[:, None] - typical) ** 2, axis=-1) / 40**2)
    mixing = nearness / np.linalg.norm(nearness, axis=1, keepdims=True)
    return mixing @ rng.normal(0, millimetres, (_SUBJECTS, *typical.shape))


def _digitised(shapes: FloatArray, rng: np.random.Generator) -> FloatArray:
    tilts = np.radians(rng.normal(0, 3, _SUBJECTS))
    turns = np.array([[np.cos(tilts), np.sin(tilts)], [-np.sin(tilts), np.cos(tilts)]]).transpose(2, 0, 1)
    places = rng.normal((90, 150), 5, (_SUBJECTS, 1, 2))
    return shapes @ turns + places + rng.normal(0, _DIGITISING_ERROR, shapes.shape)
