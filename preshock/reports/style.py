"""One look for every figure. Colours are Okabe and Ito's, and never the only cue."""

import io
import textwrap
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy
from PIL import Image, ImageOps

BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#1b1f24", "#6b7280"
LAND, COAST = "#f1efe8", "#8d939b"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)), (0, (8, 1.5)))
MARKERS = ("*", "D", "^", "s", "P", "v", "X")

WIDTH_INCHES = 5.2  # small enough that its text can be read on a phone
DPI = 170

_SETTINGS: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.5,
    "text.parse_math": False,  # a $ in a name stays a $
}


def house_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_SETTINGS)


def model_look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def new_figure(height_inches: float, width_inches: float = WIDTH_INCHES) -> Figure:
    return Figure(figsize=(width_inches, height_inches), dpi=DPI, layout="constrained")


def legend_below(axes: Axes, handles: list[Any] | None = None, drop_points: float = 34) -> None:
    """Under the axes, where it hides no data."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    labels = [textwrap.fill(str(handle.get_label()), 56) for handle in handles]
    longest = max(map(len, labels))
    figure: Any = axes.get_figure(root=True)
    axes.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, figure, y=-drop_points, units="points"),
        ncols=1 if longest > 28 else 2 if longest > 15 else 3,
        borderaxespad=0,
        columnspacing=1.2,
    )


def to_png(figure: Figure) -> bytes:
    """Cut to what was drawn, and with a palette, which takes a third of the space."""
    # The first layout of a map leaves its labels off the edge; drawing lays it out again.
    engine = figure.get_layout_engine()
    assert engine is not None
    canvas = FigureCanvasAgg(figure)
    engine.execute(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    _, top, _, bottom = ImageOps.invert(image).getbbox() or (0, 0, *image.size)
    image = image.crop((0, max(top - 6, 0), image.width, min(bottom + 6, image.height)))
    image = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # The palette blends the paper with the palest tints, which would show as a grey panel.
    palette, paper = image.getpalette() or [], 3 * int(np.asarray(image)[0, 0])
    image.putpalette([*palette[:paper], 255, 255, 255, *palette[paper + 3 :]])
    image.save(packed := io.BytesIO(), "png")
    return packed.getvalue()
