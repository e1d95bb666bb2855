"""The sample just after Apply."""


def stage(app):
    panel = app.open("TensorPowerMetrics")
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    return panel
