"""What the pictures share: Okabe and Ito's colour-blind safe colours, and names drawn as plain text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from itc_plugin.evidence import WORDS, RelationType

BLUE, SKY, ORANGE, VERMILION, GREY = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#8A8A8A"
COLOURS = {
    RelationType.DEFINITE_NON_CAUSE: "#E8E8E8",
    RelationType.POSSIBLE_CAUSE: ORANGE,
    RelationType.IMPLICIT_CAUSE: SKY,
    RelationType.EXPLICIT_CAUSE: BLUE,
    RelationType.DEFINITE_CAUSE: BLUE,
}
# Without these, a name with dollar signs would be typeset as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def short(name: object, most: int = 24) -> str:
    """A name on one line, with its middle cut if it is long: names often differ at the end."""
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The user's axes, or new ones in a figure of that many inches."""
    if ax is not None:
        return ax
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def inches(ax: Axes) -> np.ndarray:
    """The width and height that the axes may take."""
    return np.array(ax.get_position(original=True).transformed(ax.figure.transSubfigure).size) / ax.figure.dpi


def type_patches(types: Iterable[RelationType]) -> list[Patch]:
    return [Patch(facecolor=COLOURS[each], edgecolor=GREY, linewidth=0.5, label=WORDS[each]) for each in types]
