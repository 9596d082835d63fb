"""Small whole numbers may be a scale or unordered codes, and only their ties to other columns can tell.

A tie is summed up by its canonical correlations: the first is the highest that any numbering of the levels reaches.
On a scale, a numbering that keeps the order comes close to it, and the second is about the square of the first, as
when a normal variable is cut into classes (Lancaster 1957). Codes break one rule or the other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

_ROWS, _PARTNERS = 5_000, 3
# The most cells to look at, and the most arithmetic. Past it, the columns that were looked at speak for the others.
_CELLS, _PRODUCTS = 20_000_000, 2e10


class _Block(NamedTuple):
    """Orthonormal columns that span a variable, and for a coded one its levels' `shares` and their `contrasts`."""

    columns: np.ndarray
    shares: np.ndarray
    contrasts: np.ndarray


def _block(column: np.ndarray, coded: bool) -> _Block:
    present = ~np.isnan(column)
    if not coded or not present.any():
        centred = np.where(present, column - column[present].sum() / max(1, present.sum()), 0)
        centred /= np.abs(centred).max() or 1
        return _Block((centred / (np.linalg.norm(centred) or 1))[:, None], np.empty(0), np.empty(0))
    _, codes, counts = np.unique(column[present], return_inverse=True, return_counts=True)
    # A rare level joins the one before it: two rare levels that meet in one row would correlate perfectly.
    codes = np.maximum(np.cumsum(counts >= max(8, len(codes) // 100)) - 1, 0)[codes]
    shares = np.bincount(codes) / len(codes)
    contrasts = np.linalg.qr(np.sqrt(shares)[:, None], mode="complete")[0][:, 1:] / np.sqrt(shares)[:, None]
    columns = np.zeros((len(column), len(shares) - 1), np.float32)
    columns[present] = contrasts[codes] / math.sqrt(len(codes))
    return _Block(columns, shares, contrasts)


def _rising(numbers: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The nearest numbers that never fall, by pooling neighbours that do."""
    pools: list[tuple[float, float, int]] = []
    for mean, share in zip(numbers.tolist(), shares.tolist()):
        count = 1
        while pools and pools[-1][0] > mean:
            before, weight, size = pools.pop()
            mean, share, count = (before * weight + mean * share) / (weight + share), weight + share, count + size
        pools.append((mean, share, count))
    return np.repeat([pool[0] for pool in pools], [pool[2] for pool in pools])


def _breaks_order(own: _Block, tie: np.ndarray, n_rows: int) -> int:
    """0 if equal steps explain the tie, 1 if uneven ones do, and 2 if no order does."""
    directions, singular, _ = np.linalg.svd(tie, full_matrices=False)
    first, second = np.append(singular**2, 0)[:2]
    best = own.contrasts @ directions[:, 0]
    numberings = np.array([np.arange(len(best)), _rising(best, own.shares), _rising(-best, own.shares)])
    ordered = (numberings * own.shares) @ own.contrasts
    lost = first - ((ordered @ tie) ** 2).sum(axis=1) / ((ordered**2).sum(axis=1) + 1e-12)
    chance = (sum(map(math.sqrt, tie.shape)) ** 2 + 4) / n_rows
    if lost.min() > max(chance, 0.2 * first) or second > first**1.3 + chance:
        return 2
    return int(lost[0] > max(chance / 2, 0.08 * first) or second > first**1.7 + chance / 2)


def unordered(values: np.ndarray, coded: np.ndarray, doubtful: list[int]) -> list[int]:
    """Those of the `doubtful` columns whose order does not explain their ties. `coded` marks all with few values."""
    n_rows = min(len(values), _ROWS, max(200, _CELLS // values.shape[1]))
    sample = values[np.linspace(0, len(values) - 1, n_rows).astype(int)]
    blocks = [_block(column, is_coded) for column, is_coded in zip(sample.T, coded)]
    widths = np.array([block.columns.shape[1] for block in blocks])
    design, starts = np.hstack([block.columns for block in blocks], dtype=np.float32), np.cumsum(widths) - widths
    verdicts = {}
    for node in doubtful[:: math.ceil(4 * len(doubtful) * max(1, design.size) / _PRODUCTS)]:
        if widths[node] < 2:
            continue
        ties = blocks[node].columns.T @ design
        total = np.append(0, np.cumsum(n_rows * (ties**2).sum(axis=0), dtype=float))
        freedom = widths[node] * np.maximum(widths, 1)
        # How far each chi-squared is above chance, in standard deviations (Fisher's square root).
        strength = np.sqrt(2 * (total[starts + widths] - total[starts])) - np.sqrt(2 * freedom - 1)
        strength[node] = 0
        partners = [
            v for v in np.argsort(-strength)[:_PARTNERS] if strength[v] > 1 + math.sqrt(2 * math.log(len(blocks)))
        ]
        if partners:
            verdicts[node] = max(
                _breaks_order(blocks[node], ties[:, starts[v] : starts[v] + widths[v]], n_rows) for v in partners
            )
    # Codes fall into a rising order by chance. So where there are several, uneven steps count as codes too.
    least = 1 if 5 * list(verdicts.values()).count(2) > len(verdicts) else 2
    mostly = 2 * sum(verdict >= least for verdict in verdicts.values()) > len(verdicts)
    return [node for node in doubtful if verdicts.get(node, 2 * mostly) >= least]
