"""A table of answers as a picture. A full cell is an answer to rely on, and a dot is one in doubt."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D

from itc_plugin.core.evidence import CLASSES, FIRM, TYPES, RelationType
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.results.plotting.lettering import plain, short, text_inches
from itc_plugin.results.plotting.style import COLOURS, GREY, axes, entitle, inches, type_patches

_MOST_LABELS, _MOST_CELLS, _MOST_DOTS = 200, 500, 50_000
# The least room for a name, in inches.
_LINE = 0.085


def _heat_map(
    grid: Grid, codes: np.ndarray, types: Sequence[RelationType], doubted: np.ndarray, words: str, ax: Axes | None
) -> Axes:
    """`codes` are places in `types`. In a table with more cells than pixels, a block shows its largest."""
    height, width = codes.shape
    names = [[short(name) for name in grid.labels.of(nodes)] for nodes in (grid.treatments, grid.targets)]
    margins = [max(map(text_inches, sorted(some, key=len)[-_MOST_LABELS:])) for some in names]
    rows, columns = (max(0.22 * min(size, 30), 0.12 * size * (size <= _MOST_LABELS)) for size in codes.shape)
    ax = axes(ax, 3.6 + margins[0] + max(columns, 2), 1.6 + margins[1] + rows)
    room, shown, steps = inches(ax)[::-1], np.where(doubted, -1, codes), []
    for axis, (some, ticks, length) in enumerate(zip(names, (ax.yaxis, ax.xaxis), room)):
        shown = np.maximum.reduceat(shown, np.arange(0, len(some), -(-len(some) // _MOST_CELLS)), axis=axis)
        steps.append(step := -(-len(some) // int(np.clip(length / _LINE, 1, _MOST_LABELS))))
        size = np.clip(58 * length * step / len(some), 5, 9)
        ticks.set_ticks(range(0, len(some), step), some[::step], size=size, rotation=90 * axis, **plain(*some))
        if step == 1:
            ticks.set_ticks(np.arange(len(some) - 1) + 0.5, minor=True)
    colouring = {"cmap": ListedColormap([COLOURS[each] for each in types]), "vmin": -0.5, "vmax": len(types) - 0.5}
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    ax.imshow(np.ma.masked_less(shown, 0), aspect="auto", interpolation="nearest", extent=extent, **colouring)  # type: ignore[arg-type]
    legend: list = type_patches(each for code, each in enumerate(types) if (codes == code).any())
    if doubted.any():
        down, across = np.nonzero(doubted & (codes >= (doubted.sum() > _MOST_DOTS)))
        area = min(9, 36 * min(room / codes.shape)) ** 2
        ax.scatter(across, down, area, codes[down, across], edgecolors=GREY, linewidths=0.2, **colouring)  # type: ignore[arg-type]
        legend.append(Line2D([], [], ls="", marker="o", color="white", mec=GREY, label=words))
    ax.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    ax.grid(False)
    ax.grid(which="minor", color="white", linewidth=1 if max(codes.shape) < 50 else 0.4)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)
    advice = " (choose fewer to see every name)" * (max(steps) > 1)
    ax.set(xlabel=f"Target{advice}", ylabel="Treatment")
    return ax


def plot_table(answers: Answers, is_firm: np.ndarray | None, ax: Axes | None) -> Axes:
    grid, cells = answers.in_causal_order()
    doubted = np.zeros(answers.codes.shape, bool) if is_firm is None else ~is_firm & (answers.codes >= 0)
    ax = _heat_map(grid, answers.codes[cells], TYPES, doubted[cells], "dot: not firm", ax)
    entitle(ax, "Does the row cause the column?\n(causes first)")
    return ax


def plot_share_table(answers: Answers, shares: np.ndarray, ax: Axes | None) -> Axes:
    grid, cells = answers.in_causal_order()
    commonest = np.where(answers.codes < 0, -1, shares.argmax(axis=2))[cells]
    doubted = (shares.max(axis=2) < FIRM)[cells] & (commonest >= 0)
    ax = _heat_map(grid, commonest, CLASSES, doubted, f"dot: in under {FIRM:.0%}", ax)
    entitle(ax, "Does the row cause the column?\n(the commonest answer among the resamples)")
    return ax
