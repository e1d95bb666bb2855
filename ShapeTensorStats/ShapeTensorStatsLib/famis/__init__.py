"""The FAMIS module."""
