"""The LandmarkShapeSimulation module."""
