"""What all plots share: where they draw, and in which colours."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, GREY, INK = "#1f5fa8", "#d9661f", "#2e8b64", "#8a929c", "#22272e"


def canvas(ax: "Axes | None") -> "Axes":
    """`ax`, or a new figure's. pyplot is imported only when it is needed."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]
