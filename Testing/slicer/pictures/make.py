"""Make the tutorials' pictures: a real panel beside its views.

    python Testing/slicer/pictures/make.py [NAME...]

A picture is a file in this folder whose ``stage(app)`` does what the tutorial says and returns the panel.
It shows what a screen of 1366 × 768 has room for, in the layout that the panel chose, and goes to
docs/images/NAME.png. Slice and 3D views are drawn by Slicer's own code, which needs OpenGL through EGL or
a display. Slicer's plot view belongs to the application, so charts are drawn from their nodes by Matplotlib.
"""

import runpy
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[0] = str(HERE.parents[1])

from PIL import Image, ImageDraw, ImageQt  # noqa: E402

from measuring import ROOT  # noqa: E402
from support.slicer_app import application  # noqa: E402
from support.slicer_app.rendering import render_view  # noqa: E402
from support.slicer_app.window import PANEL_SIZE, VIEWS_SIZE  # noqa: E402

BARS = {"Red": "#F34A33", "Green": "#6EB04B", "Yellow": "#EDD54C", "1": "#7483E9"}
LOGO = 44  # pixels above the panel


def make(name):
    app = application()
    panel = runpy.run_path(str(HERE / f"{name}.py"))["stage"](app)
    app.wait()
    left = PANEL_SIZE[0]
    picture = Image.new("RGB", (left + VIEWS_SIZE[0], VIEWS_SIZE[1]), "#dcdcdc")
    picture.paste(ImageQt.fromqpixmap(app.windows[panel.moduleName].grab()), (0, LOGO))
    draw = ImageDraw.Draw(picture)
    draw.text((8, 12), app.modules[panel.moduleName].parent.title, "#333333", font_size=17)
    for (kind, tag), (x, y, width, height) in app.layout_manager.panes().items():
        draw.rectangle((left + x, y - 18, left + x + width - 3, y), BARS.get(tag, "#BBBBBB"))
        picture.paste(render_view(app, kind, tag, width - 2, height), (left + x, y))
    path = ROOT / "docs/images" / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")
    app.restart()


if __name__ == "__main__":
    for each in sys.argv[1:] or sorted(path.stem for path in HERE.glob("*.py") if path.stem != "make"):
        make(each)
