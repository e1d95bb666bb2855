"""Ours: what the paper's variances leave out. Error in factors and images at once, and ambiguity."""
