"""The sample, moved along two components."""


def stage(app):
    panel = app.open("LandmarkShapeSimulation")
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    panel.logic.show(deviations=(1.5, -2.5))
    return panel
