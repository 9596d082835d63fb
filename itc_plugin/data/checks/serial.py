"""Rows that depend on each other, as in a time series or a panel. Every test and score takes them for independent."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.data.checks.cells import DATE
from itc_plugin.data.checks.draft import Draft

_ROWS, _COLUMNS = 5_000, 40


def _unit(block: np.ndarray) -> np.ndarray:
    block = block - block.mean(axis=0)
    block /= np.maximum(np.abs(block).max(axis=0), 1e-300)
    return block / np.maximum(np.sqrt((block * block).sum(axis=0)), 1e-300)


def _bar(n_rows: int, n_tests: int, least: float) -> float:
    return max(least, math.sqrt(2 * math.log(2000 * n_tests) / n_rows))


def _in_series(block: np.ndarray, is_timed: bool) -> np.ndarray:
    """The columns that resemble the row before."""
    n_rows, width = block.shape
    least = _bar(n_rows, width**2, 0.2) if is_timed else _bar(n_rows, 1, 0.5)
    # A column by which the table is sorted explains any likeness that it causes, so it is taken out.
    alike = np.einsum("ij,ij->j", block[1:], block[:-1])
    if not is_timed and (alike > least).sum() < 2:
        return np.empty(0, int)
    steps = np.diff(block, axis=0)
    is_key = ((steps < 0).mean(axis=0) < 0.02) | ((steps > 0).mean(axis=0) < 0.02)
    keys = _unit(
        np.hstack([block[:, is_key] ** power for power in (1, 2, 3)] + [block[:, is_key].argsort(0).argsort(0)])
    )
    rest = block - keys @ np.linalg.lstsq(keys, block, rcond=None)[0] if is_key.any() else block
    rest = _unit(rest) * ~is_key
    if is_timed:
        return np.flatnonzero((np.abs(rest[1:].T @ rest[:-1]) > least).any(axis=1))
    # Sorting by one thing that is not in the table leaves the columns alike in one direction only.
    lagged = rest[1:].T @ rest[:-1]
    sizes, directions = np.linalg.eigh(rest.T @ rest)
    white = directions[:, sizes > 1e-6] / np.sqrt(sizes[sizes > 1e-6])
    persistent = np.linalg.eigvalsh(white.T @ (lagged + lagged.T) / 2 @ white) > max(least, 0.58)
    # A setting that is held for a run of rows is the design of an experiment.
    alike = lagged.diagonal() * ((steps == 0).mean(axis=0) < 0.9)
    is_common = (alike > least).sum() >= max(2, 0.4 * width) or (alike > max(least, 0.85)).sum() > 1
    return np.flatnonzero(alike > least) if persistent.sum() > 1 and is_common else np.empty(0, int)


def _in_groups(block: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The columns in which two rows of one unit resemble each other."""
    order = np.argsort(units, kind="stable")
    same = units[order][1:] == units[order][:-1]
    if same.sum() < max(10, len(units) / 10):
        return np.empty(0, int)
    alike = np.einsum("ij,ij->j", block[order[1:][same]], block[order[:-1][same]]) * len(block) / same.sum()
    return np.flatnonzero(alike > _bar(int(same.sum()), block.shape[1], 0.2))


def dependent_rows(draft: Draft) -> Findings:
    places = np.flatnonzero(draft.used & ((draft.levels <= 2) | draft.is_ordinal))[:_COLUMNS]
    # Rows of one condition resemble each other by design.
    conditions = draft.conditions
    values = draft.values if conditions is None else draft.values[conditions == np.bincount(conditions).argmax()]
    block = values[:_ROWS, places]
    if np.isnan(block).any():
        block = np.where(np.isnan(block), np.nansum(block, axis=0) / len(block), block)
    if not block.size:
        return ()
    block = _unit(block)
    for place in (place for place, reason in draft.left_out.items() if reason.startswith("an identifier")):
        if len(alike := _in_groups(block, values[:_ROWS, place])):
            return found(Kind.ROWS_IN_GROUPS, map(draft.name_of, places[alike]), column=draft.names[place])
    index = getattr(draft.table, "index", None)
    is_timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or DATE in draft.left_out.values()
    alike = _in_series(block, is_timed)
    return found(Kind.ROWS_IN_SERIES, map(draft.name_of, places[alike])) if len(alike) else ()
