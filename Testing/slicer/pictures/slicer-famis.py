"""The sample, showing the parenchyma."""


def stage(app):
    panel = app.open("FAMIS")
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    panel.ui.factor.currentIndex = 1
    return panel
