"""Seeded synthetic data for the demo, Slicer's Sample Data and tests."""

from ._cephalograms import Cephalograms, cephalograms
from ._heart import heart_fibres, hearts
from ._heart import heart_groups as heart_groups
from ._heart import heart_ring as heart_ring
from ._kidneys import KidneyTemplate, kidney_template, kidneys
from ._renogram import Scintigram, energy_series, renogram
from ._segmentations import kidney_segmentations

__all__ = [
    "Cephalograms",
    "KidneyTemplate",
    "Scintigram",
    "cephalograms",
    "energy_series",
    "heart_fibres",
    "hearts",
    "kidney_segmentations",
    "kidney_template",
    "kidneys",
    "renogram",
]
