"""Small whole numbers may be a scale or unordered codes, and only their ties to other columns can tell.

A tie is summed up by its canonical correlations: the first is the highest that any numbering of the levels reaches.
On a scale, a numbering that keeps the order comes close to it, and the second is about the square of the first, as
when a normal variable is cut into classes (Lancaster 1957). Codes break one rule or the other.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from itc_plugin.data.correlations import EXACT

# These bound the time: the cases and the cells to look at, though never fewer cases than can show a tie.
_MOST_CASES, _MOST_CELLS, _FEWEST_CASES = 5_000, 20_000_000, 200
# The most multiplications, reckoned at so many contrasts a column. Past it, some columns speak for the others.
_MOST_PRODUCTS, _USUAL_CONTRASTS = 2e10, 4
# Only a column's strongest ties are judged, since each further one is another chance of a false alarm.
_PARTNERS = 3
# A level needs this many cases, and one in so many. Two rare levels that meet in one row would correlate perfectly.
_FEWEST_IN_A_LEVEL, _CASES_TO_A_LEVEL = 8, 100
# Added to the square that noise alone gives a canonical correlation, times the cases, for that square's own spread.
_NOISE_MARGIN = 4
# The share of the first squared correlation that a numbering may lose: any in order, and that with equal steps.
_LOSS_IN_ORDER, _LOSS_IN_EQUAL_STEPS = 0.2, 0.08
# The second correlation is the first to the power 2 on an ideal scale. These leave room for skew and uneven cuts.
_POWER_IN_ORDER, _POWER_IN_EQUAL_STEPS = 1.3, 1.7
# Codes fall into a rising order by chance. So if more than one column in so many is plainly codes, uneven ones are too.
_COLUMNS_TO_ONE_OF_CODES = 5
# The ties of so many columns are worked out together.
_BATCH = 50


class _Steps(IntEnum):
    """What it takes to explain a tie."""

    EQUAL = 0
    UNEVEN = 1
    NO_ORDER = 2


class _Span(NamedTuple):
    """Orthonormal columns that span a variable, and for a coded one its levels' `shares` and their `contrasts`."""

    columns: np.ndarray
    shares: np.ndarray
    contrasts: np.ndarray

    @property
    def width(self) -> int:
        return self.columns.shape[1]


def sample_size(n_cases: int, width: int) -> int:
    """How many cases `unordered` should be given."""
    return min(n_cases, _MOST_CASES, max(_FEWEST_CASES, _MOST_CELLS // width))


def _block(values: np.ndarray, is_coded: bool) -> _Span:
    present = ~np.isnan(values)
    if not is_coded or not present.any():
        centred = np.where(present, values - values[present].sum() / max(1, present.sum()), 0)
        centred /= np.abs(centred).max() or 1
        return _Span((centred / (np.linalg.norm(centred) or 1))[:, None], np.empty(0), np.empty(0))
    _, codes, counts = np.unique(values[present], return_inverse=True, return_counts=True)
    is_common = counts >= max(_FEWEST_IN_A_LEVEL, len(codes) // _CASES_TO_A_LEVEL)
    codes = np.maximum(np.cumsum(is_common) - 1, 0)[codes]  # A rare level joins the one before it.
    shares = np.bincount(codes) / len(codes)
    roots = np.sqrt(shares)[:, None]
    contrasts = np.linalg.qr(roots, mode="complete")[0][:, 1:] / roots
    columns = np.zeros((len(values), len(shares) - 1), np.float32)
    columns[present] = contrasts[codes] / math.sqrt(len(codes))
    return _Span(columns, shares, contrasts)


def _rising(numbers: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The nearest numbers that never fall, by pooling neighbours that do."""
    means: list[float] = []
    weights: list[float] = []
    sizes: list[int] = []
    for mean, weight in zip(numbers.tolist(), shares.tolist()):
        size = 1
        while means and means[-1] > mean:
            weight_before = weights.pop()
            mean = (means.pop() * weight_before + mean * weight) / (weight_before + weight)
            weight += weight_before
            size += sizes.pop()
        means.append(mean)
        weights.append(weight)
        sizes.append(size)
    return np.repeat(means, sizes)


def _steps_needed(own: _Span, tie: np.ndarray) -> _Steps:
    """`tie` holds the correlations of the block's columns with those of another."""
    directions, correlations, _ = np.linalg.svd(tie, full_matrices=False)
    first, second = np.append(correlations**2, 0)[:2]
    best = own.contrasts @ directions[:, 0]
    numberings = np.array([np.arange(len(best)), _rising(best, own.shares), _rising(-best, own.shares)])
    in_contrasts = (numberings * own.shares) @ own.contrasts
    # The small term is for a numbering that was pooled into a constant.
    reached = ((in_contrasts @ tie) ** 2).sum(axis=1) / ((in_contrasts**2).sum(axis=1) + EXACT)
    lost_in_equal_steps, lost_in_order = first - reached[0], first - reached.max()
    noise = (sum(map(math.sqrt, tie.shape)) ** 2 + _NOISE_MARGIN) / len(own.columns)
    if lost_in_order > max(noise, _LOSS_IN_ORDER * first) or second > first**_POWER_IN_ORDER + noise:
        return _Steps.NO_ORDER
    # This verdict counts only beside plainer ones, so it needs less proof.
    noise /= 2
    if lost_in_equal_steps > max(noise, _LOSS_IN_EQUAL_STEPS * first) or second > first**_POWER_IN_EQUAL_STEPS + noise:
        return _Steps.UNEVEN
    return _Steps.EQUAL


class _Ties:
    """The blocks of all columns of a sample, side by side."""

    def __init__(self, sample: np.ndarray, is_coded: Sequence[bool]) -> None:
        self.sample, self.is_coded = sample, is_coded
        self.blocks = [_block(values, coded) for values, coded in zip(sample.T, is_coded)]
        self.design = np.hstack([block.columns for block in self.blocks], dtype=np.float32)
        self.widths = np.array([block.width for block in self.blocks])
        self.ends = np.cumsum(self.widths)
        self.starts = self.ends - self.widths

    def with_all(self, nodes: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        """Each node with the correlations of its columns with all. One product for many nodes is much the quickest."""
        for start in range(0, len(nodes), _BATCH):
            some = nodes[start : start + _BATCH]
            ties = np.hstack([self.blocks[node].columns for node in some], dtype=np.float32).T @ self.design
            yield from zip(some, np.split(ties, np.cumsum(self.widths[some])[:-1]))

    def strongest(self, node: int, ties: np.ndarray) -> dict[int, np.ndarray]:
        """The node's tie to each of its few best partners, if it is beyond chance."""
        running = np.append(0, np.cumsum(len(self.sample) * (ties**2).sum(axis=0), dtype=float))
        chi_squared = running[self.ends] - running[self.starts]
        freedom = self.widths[node] * np.maximum(self.widths, 1)
        # How far each is above chance, in standard deviations (Fisher's square root).
        strength = np.sqrt(2 * chi_squared) - np.sqrt(2 * freedom - 1)
        strength[node] = 0
        # One standard deviation above the largest of that many normal draws.
        least = 1 + math.sqrt(2 * math.log(len(self.blocks)))
        partners = [other for other in np.argsort(-strength)[:_PARTNERS].tolist() if strength[other] > least]
        return {other: ties[:, self.starts[other] : self.ends[other]] for other in partners}

    def verdict(self, node: int, with_all: np.ndarray, rows: np.ndarray | None) -> _Steps | None:
        """By the `rows` that a mask marks, or by all. None if the node has no tie, or too few common levels to tell."""
        own = self.blocks[node]
        if own.width < 2 or (rows is not None and not rows.any()):
            return None
        partners = self.strongest(node, with_all)
        ties = list(partners.values())
        if rows is not None:
            own = _block(self.sample[rows, node], self.is_coded[node])
            others = [_block(self.sample[rows, other], self.is_coded[other]) for other in partners]
            ties = [own.columns.T @ other.columns for other in others if own.width > 1 and other.width > 0]
        return max((_steps_needed(own, tie) for tie in ties), default=None)


def unordered(
    sample: np.ndarray, is_coded: Sequence[bool], doubtful: list[int], unset: Mapping[int, np.ndarray]
) -> list[int]:
    """Those of the `doubtful` columns whose order does not explain their ties.

    Args:
        sample: One row a case.
        is_coded: For each column, whether it has few values.
        unset: For a column that an experiment set, a mask of the other rows, by which alone it is judged.
    """
    ties = _Ties(sample, is_coded)
    stride = math.ceil(_USUAL_CONTRASTS * len(doubtful) * max(1, ties.design.size) / _MOST_PRODUCTS)
    verdicts = {}
    for node, with_all in ties.with_all(doubtful[::stride]):
        if (verdict := ties.verdict(node, with_all, unset.get(node))) is not None:
            verdicts[node] = verdict
    n_plainly_codes = sum(verdict is _Steps.NO_ORDER for verdict in verdicts.values())
    least = _Steps.UNEVEN if _COLUMNS_TO_ONE_OF_CODES * n_plainly_codes > len(verdicts) else _Steps.NO_ORDER
    are_codes = {node: verdict >= least for node, verdict in verdicts.items()}
    most_are_codes = 2 * sum(are_codes.values()) > len(are_codes)
    return [node for node in doubtful if are_codes.get(node, most_are_codes)]
