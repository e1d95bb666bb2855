"""How results are drawn. What the user restyles stays so, in a reopened scene too."""

import json
import re
import unicodedata
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import slicer

_WISHES = "ShapeTensorStats.Style"
_SAVED_PRECISION = 1e-4  # relative; a scene keeps six digits
_LONE_GREEK = re.compile(r"(?<![Α-ώ])[Α-Ωα-ω](?![Α-ώ])")
_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–", "0123456789--") | str.maketrans({"≤": "<=", "≥": ">=", "…": "..."})


def restyle(node: Any, **wishes: Any) -> None:
    """Set properties of a display, chart or series node, but none that the user has changed since we set it.

    ``LineWidth=2`` stands for ``SetLineWidth(2)``. ``WindowLevel`` is a pair, and ends automatic windows.
    """
    wished = _wished(node)
    with slicer.util.NodeModify(node):
        for name, wish in wishes.items():
            if name not in wished or (
                _same(_get(node, name), wished[name]) and not _same(wish, wished[name])
            ):
                _set(node, name, wish)
                wished[name] = _get(node, name)
        _keep(node, wished)


def show_if(node: Any, visible: bool) -> None:
    """Show or hide a node when ``visible`` differs from the last time. In between, the user decides."""
    display = node.GetDisplayNode()
    wished = _wished(display)
    if wished.get("shown") != bool(visible):
        display.SetVisibility(bool(visible))
        _keep(display, wished | {"shown": bool(visible)})


def drawable(text: str) -> str:
    """Spell out the symbols that the font of slice, 3D and plot views lacks, such as α."""
    return _LONE_GREEK.sub(lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), text).translate(
        _PLAIN
    )


def rgb(colour: str) -> tuple[float, ...]:
    return tuple(channel / 255 for channel in bytes.fromhex(colour.removeprefix("#")))


def _wished(node: Any) -> dict[str, Any]:
    return json.loads(unquote(node.GetAttribute(_WISHES) or "{}"))


def _keep(node: Any, wished: dict[str, Any]) -> None:
    node.SetAttribute(_WISHES, quote(json.dumps(wished)))


def _get(node: Any, name: str) -> Any:
    return (node.GetWindow(), node.GetLevel()) if name == "WindowLevel" else getattr(node, f"Get{name}")()


def _set(node: Any, name: str, value: Any) -> None:
    if name == "WindowLevel":
        node.SetAutoWindowLevel(False)
    setter = getattr(node, f"SetAndObserve{name}", None) or getattr(node, f"Set{name}")
    setter(*value) if isinstance(value, tuple) else setter(value)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, str | None) or isinstance(second, str | None):
        return bool(first == second)
    return bool(np.allclose(first, second, rtol=0, atol=_SAVED_PRECISION * np.abs(second).max()))
