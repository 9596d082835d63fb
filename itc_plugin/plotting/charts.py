"""Heat maps, the forest plot and the bars."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.image import AxesImage

from itc_plugin.evidence import CLASSES, CODE, CONFIDENCE, WORDS, RelationType
from itc_plugin.graphs.named import NamedEdge
from itc_plugin.grid import Answers, Grid
from itc_plugin.plotting.style import BLUE, COLOURS, GREY, PLAIN, VERMILION, axes, inches, short, type_patches

_MOST_LABELS, _MOST_CELLS, _MOST_EFFECTS = 40, 500, 30


def _heat_map(grid: Grid, values: np.ndarray, ax: Axes | None, **colouring: Any) -> tuple[Axes, AxesImage]:
    """Negative values stay blank. In a table with more cells than pixels, a block shows its largest value."""
    height, width = values.shape
    rows, columns = (0.2 * min(size, _MOST_LABELS) for size in values.shape)
    ax = axes(ax, 4.6 + columns, 2.4 + rows)
    room = inches(ax)
    for axis, (names, ticks, length) in enumerate(
        [(grid.labels.of(grid.treatments), ax.yaxis, room[1]), (grid.labels.of(grid.targets), ax.xaxis, room[0])]
    ):
        values = np.maximum.reduceat(values, np.arange(0, len(names), -(-len(names) // _MOST_CELLS)), axis=axis)
        step = -(-len(names) // int(np.clip(length / 0.17, 1, _MOST_LABELS)))
        ticks.set_ticks(range(0, len(names), step), map(short, names[::step]), size=9, rotation=90 * axis, **PLAIN)
        if step == 1:
            ticks.set_ticks(np.arange(len(names) - 1) + 0.5, minor=True)
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    image = ax.imshow(np.ma.masked_less(values, 0), aspect="auto", interpolation="nearest", extent=extent, **colouring)
    ax.grid(False)
    ax.grid(which="minor", color="white", linewidth=1)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)
    ax.set(xlabel="Target", ylabel="Treatment")
    return ax, image


def plot_table(answers: Answers, ax: Axes | None) -> Axes:
    colours = ListedColormap([COLOURS[each] for each in RelationType])
    ax, _ = _heat_map(answers.grid, answers.codes, ax, cmap=colours, vmin=-0.5, vmax=len(RelationType) - 0.5)
    present = [each for each in RelationType if (answers.codes == CODE[each]).any()]
    ax.legend(handles=type_patches(present), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return ax


def plot_share_table(answers: Answers, shares: np.ndarray, ax: Axes | None) -> Axes:
    shares = np.where(answers.codes < 0, -1, shares[..., -1])
    ax, image = _heat_map(
        answers.grid,
        shares,
        ax,
        cmap=LinearSegmentedColormap.from_list("shares", [COLOURS[CLASSES[0]], BLUE]),
        vmin=0,
        vmax=1,
    )
    ax.figure.colorbar(image, ax=ax, label="Share of resamples: definite cause")
    return ax


def plot_effects(effects: pd.DataFrame, pair: NamedEdge, ax: Axes | None) -> Axes:
    rows = sorted(effects.itertuples(), key=lambda row: row.estimate)
    kept = set(np.linspace(0, len(rows) - 1, _MOST_EFFECTS).round().tolist())
    rows = [row for place, row in enumerate(rows) if place in kept or row.is_model]
    ax = axes(ax, 7, 1.4 + 0.3 * len(rows))
    ax.axvline(0, color=GREY, linewidth=0.8)
    for place, row in enumerate(rows):
        colour, marker = (VERMILION, "D") if row.is_model else (BLUE, "o")
        ax.plot([row.ci_low, row.ci_high], [place, place], color=colour)
        ax.plot(row.estimate, place, marker, color=colour, ms=5, mfc="white" if row.adjustment_set is None else colour)
    names = [short(", ".join(map(str, row.parents)) or "none", 36) + " (your model)" * row.is_model for row in rows]
    if effects["treatment_value"].nunique() > 1:
        names = [f"{short(row.treatment_value, 16)}: {name}" for row, name in zip(rows, names)]
    ax.set_yticks(range(len(rows)), names, **PLAIN)
    ax.set_ylim(-0.7, len(rows) - 0.3)
    ax.spines[["top", "right"]].set_visible(False)
    x, y = map(short, pair)
    ax.set_ylabel("Parents")
    ax.set_xlabel(
        f"Estimate and {CONFIDENCE:.0%} interval"
        + f" ({len(rows)} of {len(effects):,} sets)" * (len(rows) < len(effects))
    )
    ax.set_title(f"Possible effects of {x} on {y}", size=11, **PLAIN)
    return ax


def plot_shares(frame: pd.DataFrame, trials: int, pair: NamedEdge, ax: Axes | None) -> Axes:
    ax, (shares, low, high) = axes(ax, 6, 2.2), frame.to_numpy().T
    words, colours = [WORDS[each] for each in CLASSES], [COLOURS[each] for each in CLASSES]
    ax.barh(words, shares, xerr=[shares - low, high - shares], color=colours, edgecolor=GREY, linewidth=0.5, capsize=3)
    for place, (share, end) in enumerate(zip(shares, high)):
        ax.text(end + 0.02, place, f"{share:.0%}", va="center")
    ax.set(xlim=(0, 1.15), xticks=np.linspace(0, 1, 6), xlabel=f"Share of {trials:,} resamples, with 95% interval")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(f"{short(pair[0])} as a cause of {short(pair[1])}", size=11, **PLAIN)
    return ax
