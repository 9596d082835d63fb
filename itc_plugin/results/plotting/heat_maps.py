"""A table of answers as a picture. A full cell is an answer to rely on, and a dot is one in doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from itc_plugin.core.evidence import CLASSES, FIRM, TYPES, RelationType
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.results.plotting.lettering import plain, short, text_inches
from itc_plugin.results.plotting.style import COLOURS, GREY, axes, entitle, inches, type_patches

# Along one side: the names that can be read, and the cells that still get a pixel each.
_MOST_LABELS, _MOST_CELLS = 200, 500
# Dots are slow to draw, so past this many the doubted non-causes, which are most of them, get none.
_MOST_DOTS = 50_000
# The least room for a name, in inches.
_LINE = 0.085
# Cells are roomy up to a number of them. Past it they are just large enough for their names, in inches.
_ROOMY_CELL, _MOST_ROOMY_CELLS, _TIGHT_CELL = 0.22, 30, 0.12
# The points that a name's letters, and a dot, take for each inch of their cell; an inch has 72.
_NAME_POINTS, _DOT_POINTS = 58, 36
# From this many cells a side, the lines between them are thin so as not to hide them.
_CROWDED = 50


def _side_inches(n_cells: int) -> float:
    roomy = _ROOMY_CELL * min(n_cells, _MOST_ROOMY_CELLS)
    return max(roomy, _TIGHT_CELL * n_cells) if n_cells <= _MOST_LABELS else roomy


def _widest(names: list[str]) -> float:
    """In inches. Measuring is slow, so only the names with the most letters are measured."""
    return max(map(text_inches, sorted(names, key=len)[-_MOST_LABELS:]))


def _name_cells(axis: Axis, names: list[str], length: float, rotation: int) -> bool:
    """Put as many names as fit along `length` inches. Returns whether all did."""
    step = math.ceil(len(names) / int(np.clip(length / _LINE, 1, _MOST_LABELS)))
    size = np.clip(_NAME_POINTS * length * step / len(names), 5, 9)
    axis.set_ticks(range(0, len(names), step), names[::step], size=size, rotation=rotation, **plain(*names))
    if step == 1:
        axis.set_ticks(np.arange(len(names) - 1) + 0.5, minor=True)
    return step == 1


def _in_blocks(codes: np.ndarray) -> np.ndarray:
    """In a table with more cells than pixels, a block shows its largest code."""
    for axis, size in enumerate(codes.shape):
        codes = np.maximum.reduceat(codes, np.arange(0, size, math.ceil(size / _MOST_CELLS)), axis=axis)
    return codes


def _heat_map(
    grid: Grid, codes: np.ndarray, types: Sequence[RelationType], doubted: np.ndarray, words: str, ax: Axes | None
) -> Axes:
    """`codes` are places in `types`, and negative for no answer. `words` say what a dot means."""
    n_rows, n_columns = codes.shape
    treatments, targets = ([short(name) for name in grid.labels.of(nodes)] for nodes in (grid.treatments, grid.targets))
    width = 3.6 + _widest(treatments) + max(_side_inches(n_columns), 2)
    ax = axes(ax, width, 1.6 + _widest(targets) + _side_inches(n_rows))
    room_across, room_up = inches(ax)
    names_all_rows = _name_cells(ax.yaxis, treatments, room_up, rotation=0)
    names_all_columns = _name_cells(ax.xaxis, targets, room_across, rotation=90)

    colours, scale = ListedColormap([COLOURS[each] for each in types]), Normalize(-0.5, len(types) - 0.5)
    full_cells = np.ma.masked_less(_in_blocks(np.where(doubted, -1, codes)), 0)
    extent = (-0.5, n_columns - 0.5, n_rows - 0.5, -0.5)
    ax.imshow(full_cells, cmap=colours, norm=scale, aspect="auto", interpolation="nearest", extent=extent)
    legend: list[Artist] = [*type_patches(each for code, each in enumerate(types) if (codes == code).any())]
    if doubted.any():
        least_code = 1 if doubted.sum() > _MOST_DOTS else 0
        down, across = np.nonzero(doubted & (codes >= least_code))
        area = min(9, _DOT_POINTS * min(room_up / n_rows, room_across / n_columns)) ** 2
        ax.scatter(across, down, area, codes[down, across], cmap=colours, norm=scale, edgecolors=GREY, linewidths=0.2)
        legend.append(Line2D([], [], ls="", marker="o", color="white", mec=GREY, label=words))

    ax.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    ax.grid(False)
    ax.grid(which="minor", color="white", linewidth=1 if max(codes.shape) < _CROWDED else 0.4)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)
    advice = "" if names_all_rows and names_all_columns else " (choose fewer to see every name)"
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
