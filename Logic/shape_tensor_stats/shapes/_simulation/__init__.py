"""Simulation of non-Gaussian populations of shapes (Koch, Marron and Chen 2003)."""
