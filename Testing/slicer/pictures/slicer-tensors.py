"""The sample just after Apply."""

VIEWS = [["plot"], ["Red", "Green"]]


def stage(app):
    panel = app.open("TensorPowerMetrics")
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    return panel
