"""The sample's first relative warp at large scale."""


def stage(app):
    panel = app.open("MatchedPairOutliers")
    app.click(panel.frame.load_sample)
    app.click(panel.frame.apply)
    panel.ui.subspace.currentIndex = 2
    panel.ui.view.currentIndex = 1
    panel.ui.magnification.value = 5
    return panel
