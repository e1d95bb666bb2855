"""Diffusion tensor volumes in the conventions of NRRD, FSL, MRtrix, DIPY, ANTs and TORTOISE."""

from ._read import read_tensors
from ._write import write_tensors

__all__ = ["read_tensors", "write_tensors"]
