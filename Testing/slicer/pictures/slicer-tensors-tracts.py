"""Streamlines through the mean of the sample."""


def stage(app):
    panel = app.open("TensorPowerMetrics")
    app.click(panel.frame.load_sample)
    panel.ui.task.currentIndex = 2
    app.click(panel.frame.apply)
    mean = panel.logic.outputs()["mean"]
    panel.ui.task.currentIndex = 6
    panel.ui.image.setCurrentNode(mean)
    panel.ui.max_length.value = 60
    app.click(panel.frame.apply)
    return panel
