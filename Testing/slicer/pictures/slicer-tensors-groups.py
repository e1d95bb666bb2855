"""The sample groups, compared."""


def stage(app):
    panel = app.open("TensorPowerMetrics")
    panel.ui.task.currentIndex = 8
    app.click(panel.frame.load_sample)
    panel.ui.permutations.value = 999
    app.click(panel.frame.apply)
    return panel
