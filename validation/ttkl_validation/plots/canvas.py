"""The look that the plots share."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 9.6  # inches
COLOURS = ("#1f5fa8", "#d1495b", "#2a9d6f", "#e09f1f", "#6d597a", "#555e68")


class Plot(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def style(axes: Axes, title: str, xlabel: str = "") -> None:
    axes.set_title(title, fontsize=10)
    axes.set_xlabel(xlabel, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e6e8eb", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
