"""Landmarks on the sample's segmentations."""


def stage(app):
    panel = app.open("LandmarkShapeSimulation")
    panel.ui.task.currentIndex = 1
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    return panel
