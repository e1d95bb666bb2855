"""Make the tutorials' pictures: a real panel beside its views.

    python Testing/slicer/pictures/make.py [NAME...]

A picture is a file in this folder whose ``stage(app)`` does what the tutorial says and returns the panel.
It may set ``VIEWS``, rows of "plot", "3D", "Red", "Green" and "Yellow". The picture goes to
docs/images/NAME.png. Slice and 3D views are drawn by Slicer's own code, which needs OpenGL through EGL or
a display. Slicer's plot view belongs to the application, so charts are drawn from their nodes by Matplotlib.
"""

import runpy
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[0] = str(HERE.parents[1])

from PIL import Image, ImageQt  # noqa: E402

from measuring import ROOT  # noqa: E402
from support.slicer_app import application, real  # noqa: E402
from support.slicer_app.rendering import render_view  # noqa: E402

PANEL_WIDTH, VIEWS_WIDTH, LEAST_HEIGHT, GAP = 480, 640, 760, 4


def grab_panel(app, panel):
    widget = real(panel.parent)
    widget.setFixedWidth(PANEL_WIDTH)
    app.wait()
    widget.resize(PANEL_WIDTH, widget.heightForWidth(PANEL_WIDTH))
    app.wait()
    bottom = real(panel.frame.result_box).mapTo(widget, real(panel.frame.result_box).rect().bottomLeft()).y()
    return ImageQt.fromqpixmap(widget.grab()).crop((0, 0, PANEL_WIDTH, bottom + 2 * GAP))


def make(name):
    app = application()
    script = runpy.run_path(str(HERE / f"{name}.py"))
    panel = grab_panel(app, script["stage"](app))
    rows = script.get("VIEWS", [["plot"], ["3D"]])
    picture = Image.new("RGB", (PANEL_WIDTH + VIEWS_WIDTH, max(panel.height, LEAST_HEIGHT)), "#efefef")
    picture.paste(panel)
    height = picture.height // len(rows)
    for down, row in enumerate(rows):
        width = VIEWS_WIDTH // len(row)
        for across, view in enumerate(row):
            image = render_view(app, view, width - GAP, height - GAP)
            picture.paste(image, (PANEL_WIDTH + GAP + across * width, GAP // 2 + down * height))
    path = ROOT / "docs/images" / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")
    app.restart()


if __name__ == "__main__":
    for each in sys.argv[1:] or sorted(path.stem for path in HERE.glob("*.py") if path.stem != "make"):
        make(each)
