"""Is the target linked to the treatment, given some other nodes? For many pairs at once, each with nodes of its own.

Each pair gets two regressions. One is on the raw values, and gives the effect. The other takes skewed columns by ranks
and lets the treatment and the covariates bend, and gives the link. Both come from shared correlations.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri, stdtr, stdtrit

from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.correlations import whitening
from itc_plugin.data.forms import NONE, Conditions, FormMoments, Forms
from itc_plugin.data.stats.independence import Given

# What the tests of one pair found.
LINK = np.dtype(
    [
        ("p_line", float),  # Along a line, by ranks where a column is skewed.
        ("p_curve", float),  # Of a bend beyond that line.
        ("p_raw", float),  # Of the effect below.
        ("strength", np.float32),  # The size of the partial correlation along the line.
        ("bound", np.float32),  # The far end of its 95% interval.
        ("n_rows", np.int64),
        ("estimate", float),  # The effect in the user's units; NaN if the rows cannot show it.
        ("error", float),
        ("freedom", float),
        ("n_contrasts", np.int16),  # With categories, the effect is the clearest of so many.
        ("level", np.int8),  # It compares this category of the treatment with the first,
        ("outcome", np.int8),  # in the share of this category of the target.
    ]
)
# A curve is the rarer form, so it gets only this share of a test's level.
CURVE_SHARE = 0.1
# The raw values mostly agree with the ranks, so this share of the level adds little to it.
_RAW_SHARE = 2 / 3
# A standardised column with less variance left than this is determined by the ones before it.
_NOTHING_LEFT = 1e-9
# Covariates bend only while they have this many rows for each of their columns.
_ROWS_A_COLUMN = 8
# Pairs go in batches of about this many cells, which stay in the processor's cache.
_BATCH_CELLS = 60_000
_NORMAL_QUANTILE = float(ndtri((1 + CONFIDENCE) / 2))


class PairsToTest(NamedTuple):
    """Parallel arrays of nodes. The last two have a row for each pair, padded with `NONE`.

    The `sharpeners` are held fixed like those `given`. They are there for precision alone, so they need not bend.
    """

    treatments: np.ndarray
    targets: np.ndarray
    given: np.ndarray
    sharpeners: np.ndarray

    @classmethod
    def of(cls, treatments: np.ndarray, targets: np.ndarray) -> PairsToTest:
        """With no nodes of their own."""
        nothing = np.empty((len(targets), 0), int)
        return cls(treatments, targets, nothing, nothing)

    @property
    def held_fixed(self) -> np.ndarray:
        return np.hstack([self.given, self.sharpeners])

    def select(self, which: np.ndarray) -> PairsToTest:
        return PairsToTest(self.treatments[which], self.targets[which], self.given[which], self.sharpeners[which])


def untested(shape: int | tuple[int, ...]) -> np.ndarray:
    """Links of which nothing is known."""
    links = np.zeros(shape, LINK)
    for name in ("p_line", "p_curve", "p_raw", "bound", "freedom", "n_contrasts"):
        links[name] = 1
    links["estimate"] = links["error"] = np.nan
    return links


def p_of_link(links: np.ndarray) -> np.ndarray:
    """The evidence for a link, in the form that fits."""
    return np.minimum(links["p_line"], links["p_curve"] / CURVE_SHARE)


def p_of_trial(links: np.ndarray) -> np.ndarray:
    """With a sandwich the raw values can be trusted too, and an effect on a skewed target may lie in its tail."""
    return np.minimum(p_of_link(links), links["p_raw"] / _RAW_SHARE)


def p_of_any_form(links: np.ndarray) -> np.ndarray:
    """To deny a link, the raw values too must show none."""
    return np.minimum(p_of_link(links), links["p_raw"])


def intervals(links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each effect's confidence interval. That of the clearest of several contrasts is widened for their number."""
    margins = links["error"] * stdtrit(links["freedom"], 1 - (1 - CONFIDENCE) / (2 * links["n_contrasts"]))
    return links["estimate"] - margins, links["estimate"] + margins


def alike(keys: np.ndarray) -> list[np.ndarray]:
    """The places of each distinct row of `keys`."""
    if (keys == keys[:1]).all():
        return [np.arange(len(keys))] if len(keys) else []
    order = np.lexsort(keys.T)
    return np.split(order, np.flatnonzero((np.diff(keys[order], axis=0) != 0).any(axis=1)) + 1)


def compacted(rows: np.ndarray) -> np.ndarray:
    """Padded rows with their entries first, and no more padding than is needed."""
    is_entry = rows != NONE
    counts = is_entry.sum(axis=1)
    packed = np.full((len(rows), counts.max(initial=0)), NONE)
    packed[np.arange(packed.shape[1]) < counts[:, None]] = rows[is_entry]
    return packed


class _Swept(NamedTuple):
    """What some columns leave of the later ones, how many of them were free, and the log of their determinant."""

    rest: np.ndarray
    rank: np.ndarray
    log_size: np.ndarray


def _swept(blocks: np.ndarray, count: int) -> _Swept:
    """Regress the first columns out of the others. `blocks` are covariance matrices, along the last axis."""
    rank, log_size = np.zeros((2, blocks.shape[-1]))
    for _ in range(count):
        pivot = np.maximum(blocks[0, 0], _NOTHING_LEFT)
        is_free = pivot > _NOTHING_LEFT
        rank += is_free
        log_size += np.log(pivot)
        explained = (blocks[1:, 0] * np.where(is_free, 1 / pivot, 0))[:, None] * blocks[0, 1:]
        blocks = np.subtract(blocks[1:, 1:], explained, out=explained)
    return _Swept(blocks, rank, log_size)


class _Step(NamedTuple):
    """What some columns add to explain the target. `left` is Wilks's lambda, and `freedom` that of the residuals."""

    p_value: np.ndarray
    left: np.ndarray
    n_tested: np.ndarray
    freedom: np.ndarray
    rest: np.ndarray


def _step(blocks: np.ndarray, count: int, target_width: int, freedom: np.ndarray) -> _Step:
    """Test the first columns against the last, by Rao's F. For a target of one column that is the usual F."""
    target = np.s_[-target_width:, -target_width:]
    tested = _swept(blocks, count)
    before, after = _swept(blocks[target], target_width), _swept(tested.rest[target], target_width)
    left, freedom = np.exp(np.minimum(after.log_size - before.log_size, 0)), freedom - tested.rank
    p, q = before.rank, tested.rank
    root = np.sqrt(np.where(p * q > 2, (p * p * q * q - 4) / np.maximum(p * p + q * q - 5, 1), 1))
    lower = root * (freedom - (p - q + 1) / 2) - (p * q - 2) / 2
    can_test = (p * q > 0) & (freedom >= p)
    p_value = betainc(np.maximum(lower, 1) / 2, np.maximum(p * q, 1) / 2, left ** (1 / root))
    return _Step(np.where(can_test, p_value, 1), left, np.where(can_test, p * q, 0), freedom, tested.rest)


class _Residuals:
    """The correlations that some shared columns leave."""

    def __init__(self, moments: FormMoments, shared: np.ndarray) -> None:
        self.matrix, self.freedom = moments.matrix, moments.n_rows - 1
        if len(shared := shared[shared != NONE]):
            explained = whitening(self.matrix[np.ix_(shared, shared)]).T @ self.matrix[shared]
            self.matrix, self.freedom = self.matrix - explained.T @ explained, self.freedom - len(explained)

    def batches(self, given: np.ndarray, *kept: np.ndarray) -> Iterator[tuple[np.ndarray, list[int], _Swept]]:
        """Pairs of one shape at a time: their places, the width of each part `kept`, and what `given` leaves of it."""
        parts = [compacted(part) for part in (given, *kept)]
        shapes = np.column_stack([(part != NONE).sum(axis=1) for part in parts])
        for places in alike(shapes):
            widths = shapes[places[0]].tolist()
            size = max(1, _BATCH_CELLS // sum(widths) ** 2)
            for some in np.split(places, range(size, len(places), size)):
                columns = np.hstack([part[some, :width] for part, width in zip(parts, widths)]).T
                yield some, widths[1:], _swept(self.matrix[columns[:, None], columns], widths[0])


def _covariates(moments: FormMoments, nodes: np.ndarray) -> np.ndarray:
    """For each row of nodes all their columns, or only their lines where the cases are too few."""
    layout = moments.layout
    lines, others = (table[layout.places(nodes)].reshape(len(nodes), -1) for table in (layout.line, layout.others))
    count = (lines != NONE).sum(axis=1) + (others != NONE).sum(axis=1)
    others[_ROWS_A_COLUMN * count > moments.n_rows] = NONE
    return np.hstack([lines, others])


def _test_links(moments: FormMoments, pairs: PairsToTest, shared: Given, links: np.ndarray) -> None:
    layout = moments.layout
    x, y = layout.places(pairs.treatments), layout.places(pairs.targets)
    residuals = _Residuals(moments, _covariates(moments, np.array([shared], int))[0])
    sharpeners = layout.line[layout.places(pairs.sharpeners)].reshape(len(x), -1)
    given = np.hstack([_covariates(moments, pairs.given), sharpeners])
    for some, (width, n_bends, target_width), adjusted in residuals.batches(
        given, layout.line[x], layout.bends[x], layout.line[y]
    ):
        line = _step(adjusted.rest, width, target_width, residuals.freedom - adjusted.rank)
        links["p_line"][some] = line.p_value
        if n_bends:
            links["p_curve"][some] = _step(line.rest, n_bends, target_width, line.freedom).p_value
        # Each tested column past the first explains about one row's worth by chance.
        freedom = np.maximum(line.freedom, 1)
        strength = np.sqrt(np.clip(1 - line.left - (line.n_tested - 1) / freedom, 0, 1))
        links["strength"][some] = strength
        far_end = np.tanh(np.arctanh(np.minimum(strength, 1 - _NOTHING_LEFT)) + _NORMAL_QUANTILE / np.sqrt(freedom))
        links["bound"][some] = np.where(line.n_tested > 0, far_end, 1)


def _inverses(blocks: np.ndarray) -> np.ndarray:
    if blocks.shape[-1] == 1:
        return np.divide(1, blocks, out=np.zeros_like(blocks), where=blocks > _NOTHING_LEFT)
    values, vectors = np.linalg.eigh(blocks)
    scales = np.divide(1, values, out=np.zeros_like(values), where=values > _NOTHING_LEFT)
    return (vectors * scales[:, None]) @ vectors.transpose(0, 2, 1)


def _estimate_effects(moments: FormMoments, pairs: PairsToTest, shared: Given, links: np.ndarray) -> None:
    """With categories, each contrast is estimated for each share, and the clearest is kept."""
    layout = moments.layout
    x, y = (layout.raw[layout.places(nodes)] for nodes in (pairs.treatments, pairs.targets))
    residuals = _Residuals(moments, layout.raw[layout.places(np.array(shared, int))].ravel())
    given = layout.raw[layout.places(pairs.held_fixed)].reshape(len(x), -1)
    for some, (width, target_width), adjusted in residuals.batches(given, x, y):
        fitted, blocks = _swept(adjusted.rest, width), adjusted.rest.transpose(2, 0, 1)
        freedom = residuals.freedom - adjusted.rank - fitted.rank
        inverses = _inverses(blocks[:, :width, :width])
        slopes = inverses @ blocks[:, :width, width:]
        unexplained = np.maximum(fitted.rest.diagonal(), _NOTHING_LEFT**2) / np.maximum(freedom, 1)[:, None]
        errors = np.sqrt(inverses.diagonal(axis1=1, axis2=2)[:, :, None] * unexplained[:, None, :])
        ratios = np.divide(np.abs(slopes), errors, out=np.zeros_like(errors), where=errors > 0)
        level, outcome = np.divmod(ratios.reshape(len(some), -1).argmax(axis=1), target_width)
        clearest = np.arange(len(some)), level, outcome

        spread, target_spread = moments.deviations[x[some, level]], moments.deviations[y[some, outcome]]
        n_varying = (moments.deviations[x[some]] > 0).sum(axis=1)
        is_shown = (fitted.rank == n_varying) & (spread > 0) & (target_spread > 0) & (freedom >= 1)
        units = np.divide(target_spread, spread, out=np.full(len(some), np.nan), where=is_shown)
        p_value = 2 * width * target_width * stdtr(np.maximum(freedom, 1), -ratios[clearest])
        links["estimate"][some], links["error"][some] = slopes[clearest] * units, errors[clearest] * units
        links["p_raw"][some] = np.where(is_shown, np.minimum(p_value, 1), 1)
        links["freedom"][some], links["n_contrasts"][some] = np.maximum(freedom, 1), width * target_width
        links["level"][some], links["outcome"][some] = level + 1, outcome + 1


def links_of(forms: Forms, pairs: PairsToTest, shared: Given, conditions: Conditions) -> np.ndarray:
    """A `LINK` for each pair, given the `shared` nodes and its own, on every row that has all of those."""
    links, own = untested(len(pairs.targets)), np.column_stack(pairs)
    with_gaps = np.sort(np.where(forms.has_gaps[own] & ~np.isin(own, shared), own, NONE), axis=1)
    for places in alike(with_gaps):
        nodes = np.union1d(own[places], np.array(shared, int))
        moments, found = forms.moments(nodes[nodes != NONE], conditions), links[places]
        found["n_rows"] = moments.n_rows
        if moments.n_rows >= FEWEST_ROWS:
            _test_links(moments, pairs.select(places), shared, found)
            _estimate_effects(moments, pairs.select(places), shared, found)
        links[places] = found
    return links
