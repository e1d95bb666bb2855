"""Power metrics for diffusion tensors (Dryden, Pennec and Peyrat 2010)."""

from ._image import TensorImage

__all__ = ["TensorImage"]
