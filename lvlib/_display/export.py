"""Images of a figure that are the same byte for byte on every run."""

from base64 import b64encode
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure


def image_bytes(figure: Figure, **options: Any) -> bytes:
    """What `savefig` would write to a file."""
    buffer = BytesIO()
    with mpl.rc_context({"svg.hashsalt": "lvlib"}):
        figure.savefig(buffer, **options)
    return buffer.getvalue()


def _save(figure: Figure, **options: Any) -> str:
    return b64encode(image_bytes(figure, dpi=170, facecolor="white", **options)).decode("ascii")


def svg_base64(figure: Figure) -> str:
    return _save(figure, format="svg", metadata={"Date": None, "Creator": None})


def png_base64(figure: Figure) -> str:
    return _save(figure, format="png", metadata={"Software": None})


def image_size(figure: Figure) -> tuple[int, int]:
    """Width and height on a wide page, in CSS pixels."""
    width, height = figure.get_size_inches()
    return round(105 * width), round(105 * height)
