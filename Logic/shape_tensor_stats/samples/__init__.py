"""Seeded synthetic data for the demo, Slicer's Sample Data and tests."""

from ._cephalograms import *
from ._heart import *
from ._kidneys import *
from ._renogram import *
from ._segmentations import *
