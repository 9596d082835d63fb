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
from itc_plugin.data.drawn_forms import drawn_sums, has_room_for
from itc_plugin.data.filling.pooling import combined
from itc_plugin.data.forms import NONE, Conditions, Forms, FormSums
from itc_plugin.data.stats.batches import Residuals
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.sweeping import NOTHING_LEFT, alike, swept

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
        ("freedom", float),  # That of the error.
        ("spare_rows", np.float32),  # The rows less the columns fitted, with filled cells at their worth.
        ("n_contrasts", np.int16),  # With categories, the effect is the clearest of so many.
        ("level", np.int8),  # It compares this category of the treatment with the first,
        ("outcome", np.int8),  # in the share of this category of the target.
    ]
)
# A curve is the rarer form, so it gets only this share of a test's level.
CURVE_SHARE = 0.1
# The raw values mostly agree with the ranks, so this share of the level adds little to it.
_RAW_SHARE = 2 / 3
# Covariates bend only while they have this many rows for each of their columns.
_ROWS_A_COLUMN = 8
# Pairs whose gaps give them other rows are tested group by group, unless the groups are more than this.
_MOST_GROUPS = 8
# Each pair then takes the shared nodes out on its own, which is slow if those are more than this.
_MOST_SHARED = 12
# Where gaps are modelled, so many pairs without gaps in their covariates are still tested on their own rows.
_MOST_ALONE = 200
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

    def nodes_with(self, shared: Given) -> np.ndarray:
        """For each pair, a padded row of all that its test reads."""
        return np.column_stack([*self, np.broadcast_to(np.array(shared, int), (len(self.targets), len(shared)))])

    def select(self, which: np.ndarray) -> PairsToTest:
        return PairsToTest(self.treatments[which], self.targets[which], self.given[which], self.sharpeners[which])


def untested(shape: int | tuple[int, ...]) -> np.ndarray:
    """Links of which nothing is known."""
    links = np.zeros(shape, LINK)
    for name in ("p_line", "p_curve", "p_raw", "bound", "freedom", "spare_rows", "n_contrasts"):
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


def contrasts_of(links: np.ndarray) -> np.ndarray:
    """Those that were estimated, as `links_of` takes them."""
    return np.column_stack([links["level"], links["outcome"]])


class _Step(NamedTuple):
    """What some columns add to explain the target. `left` is Wilks's lambda, and `freedom` that of the residuals."""

    p_value: np.ndarray
    left: np.ndarray
    n_tested: np.ndarray
    freedom: np.ndarray
    rest: np.ndarray


def _step(blocks: np.ndarray, count: int, target_width: int, freedom: np.ndarray, of_draws: np.ndarray) -> _Step:
    """Test the first columns against the last, by Rao's F. For a target of one column that is the usual F."""
    target = np.s_[-target_width:, -target_width:]
    tested = swept(blocks, count)
    before, after = swept(blocks[target], target_width), swept(tested.rest[target], target_width)
    left, freedom = np.exp(np.minimum(after.log_size - before.log_size, 0)), freedom - tested.rank
    p, q = before.rank, tested.rank
    root = np.sqrt(np.where(p * q > 2, (p * p * q * q - 4) / np.maximum(p * p + q * q - 5, 1), 1))
    lower = np.maximum(root * (freedom - (p - q + 1) / 2) - (p * q - 2) / 2, 1)
    can_test = (p * q > 0) & (freedom >= p)
    # Few draws leave the statistic as it is, and lower its degrees of freedom.
    share, trusted = left ** (1 / root), combined(lower, of_draws)
    share *= trusted / (trusted * share + lower * (1 - share))
    p_value = betainc(trusted / 2, np.maximum(p * q, 1) / 2, np.minimum(share, 1))
    return _Step(np.where(can_test, p_value, 1), left, np.where(can_test, p * q, 0), freedom, tested.rest)


def _covariates(sums: FormSums, nodes: np.ndarray) -> np.ndarray:
    """For each row of nodes all their columns, or only their lines where the cases are too few."""
    layout = sums.layout
    lines, others = (table[layout.places(nodes)].reshape(len(nodes), -1) for table in (layout.line, layout.others))
    count = (lines != NONE).sum(axis=1) + (others != NONE).sum(axis=1)
    others[_ROWS_A_COLUMN * count > sums.n_cases] = NONE
    return np.hstack([lines, others])


def _test_links(sums: FormSums, pairs: PairsToTest, shared: Given, links: np.ndarray) -> None:
    layout = sums.layout
    x, y = layout.places(pairs.treatments), layout.places(pairs.targets)
    residuals = Residuals(sums, pairs.nodes_with(shared), _covariates(sums, np.array([shared], int))[0])
    sharpeners = layout.line[layout.places(pairs.sharpeners)].reshape(len(x), -1)
    for batch in residuals.batches(
        _covariates(sums, pairs.given), sharpeners, layout.line[x], layout.bends[x], layout.line[y]
    ):
        some, (width, n_bends, target_width) = batch.places, batch.widths
        line = _step(batch.blocks, width, target_width, batch.freedom, batch.of_draws)
        links["p_line"][some], links["n_rows"][some] = line.p_value, batch.n_rows
        if n_bends:
            links["p_curve"][some] = _step(line.rest, n_bends, target_width, line.freedom, batch.of_draws).p_value
        # Each tested column past the first explains about one row's worth by chance.
        freedom, was_tested = np.maximum(line.freedom, 1), line.n_tested > 0
        strength = np.sqrt(np.clip(1 - line.left - (line.n_tested - 1) / freedom, 0, 1))
        far_end = np.tanh(np.arctanh(np.minimum(strength, 1 - NOTHING_LEFT)) + _NORMAL_QUANTILE / np.sqrt(freedom))
        links["strength"][some], links["bound"][some] = (
            np.where(was_tested, strength, 0),
            np.where(was_tested, far_end, 1),
        )


def _inverses(blocks: np.ndarray) -> np.ndarray:
    if blocks.shape[-1] == 1:
        return np.divide(1, blocks, out=np.zeros_like(blocks), where=blocks > NOTHING_LEFT)
    values, vectors = np.linalg.eigh(blocks)
    scales = np.divide(1, values, out=np.zeros_like(values), where=values > NOTHING_LEFT)
    return (vectors * scales[:, None]) @ vectors.transpose(0, 2, 1)


def _estimate_effects(sums: FormSums, pairs: PairsToTest, shared: Given, links: np.ndarray) -> None:
    """With categories, each contrast is estimated for each share, and the clearest is kept unless one is named."""
    layout = sums.layout
    x, y = (layout.raw[layout.places(nodes)] for nodes in (pairs.treatments, pairs.targets))
    residuals = Residuals(sums, pairs.nodes_with(shared), layout.raw[layout.places(np.array(shared, int))].ravel())
    given, sharpeners = (
        layout.raw[layout.places(nodes)].reshape(len(x), -1) for nodes in (pairs.given, pairs.sharpeners)
    )
    for batch in residuals.batches(given, sharpeners, x, y):
        some, (width, target_width) = batch.places, batch.widths
        fitted, blocks = swept(batch.blocks, width), batch.blocks.transpose(2, 0, 1)
        freedom = np.maximum(batch.freedom - fitted.rank, 1)
        inverses = _inverses(blocks[:, :width, :width])
        slopes = inverses @ blocks[:, :width, width:]
        unexplained = np.maximum(fitted.rest.diagonal(), NOTHING_LEFT**2) / freedom[:, None]
        errors = np.sqrt(inverses.diagonal(axis1=1, axis2=2)[:, :, None] * unexplained[:, None, :])
        can_differ = batch.varies[:width].T[:, :, None] & batch.varies[width:].T[:, None, :] & (errors > 0)
        ratios = np.divide(np.abs(slopes), errors, out=np.zeros_like(errors), where=can_differ)
        level, outcome = np.divmod(ratios.reshape(len(some), -1).argmax(axis=1), target_width)
        is_asked = links["level"][some] > 0
        level = np.where(is_asked, links["level"][some] - 1, level)
        outcome = np.where(is_asked, links["outcome"][some] - 1, outcome)
        clearest = np.arange(len(some)), level, outcome

        is_shown = can_differ[clearest] & (fitted.rank == batch.varies[:width].sum(axis=0)) & (batch.freedom > width)
        units = np.where(is_shown, sums.units[y[some, outcome]] / sums.units[x[some, level]], np.nan)
        links["spare_rows"][some], freedom = freedom, np.maximum(combined(freedom, batch.of_draws), 1)
        p_value = 2 * width * target_width * stdtr(freedom, -ratios[clearest])
        links["estimate"][some], links["error"][some] = slopes[clearest] * units, errors[clearest] * units
        links["p_raw"][some] = np.where(is_shown, np.minimum(p_value, 1), 1)
        links["freedom"][some], links["n_contrasts"][some] = freedom, width * target_width
        links["level"][some], links["outcome"][some] = level + 1, outcome + 1


def _nodes_of(pairs: PairsToTest, shared: Given) -> np.ndarray:
    nodes = np.union1d(np.column_stack(pairs), np.array(shared, int))
    return nodes[nodes != NONE]


# The places of some pairs, and the sums that their tests need.
_Groups = Iterator[tuple[np.ndarray, FormSums]]


def _on_own_rows(forms: Forms, pairs: PairsToTest, shared: Given, conditions: Conditions) -> _Groups:
    own = np.column_stack(pairs)
    with_gaps = np.sort(np.where(forms.has_gaps[own] & ~np.isin(own, shared), own, NONE), axis=1)
    groups, sums_of = alike(with_gaps), forms.sums
    if len(groups) > _MOST_GROUPS and len(shared) <= _MOST_SHARED:
        groups, sums_of = [np.arange(len(own))], forms.sums_with_incomplete
    for places in groups:
        yield places, sums_of(_nodes_of(pairs.select(places), shared), conditions)


def _on_draws(forms: Forms, pairs: PairsToTest, shared: Given, conditions: Conditions) -> _Groups:
    """A group whose sums would take too much memory is halved, by its treatments or by its targets."""
    waiting = [np.arange(len(pairs.targets))]
    while waiting:
        some = pairs.select(places := waiting.pop())
        nodes, in_pairs = _nodes_of(some, shared), np.union1d(some.treatments, some.targets)
        if len(in_pairs) <= 2 or has_room_for(forms, nodes, in_pairs):
            yield places, drawn_sums(forms, nodes, in_pairs, conditions)
        else:
            side = max(some.treatments, some.targets, key=lambda each: len(np.unique(each)))
            waiting += np.array_split(places[np.argsort(side, kind="stable")], 2)


def links_of(
    forms: Forms,
    pairs: PairsToTest,
    shared: Given,
    conditions: Conditions,
    *,
    with_effects: bool = True,
    contrasts: np.ndarray | None = None,
) -> np.ndarray:
    """A `LINK` for each pair, given the `shared` nodes and its own.

    It is from every row that has all of those or, where gaps are modelled, that has the pair. Without effects,
    only `p_of_link` and the strength are known. `contrasts` has a level and an outcome to estimate for each pair, or 0
    for the clearest.
    """
    links = untested(len(pairs.targets))
    if contrasts is not None:
        links["level"], links["outcome"] = contrasts.T
    if not len(links):
        return links
    has_gaps = forms.has_gaps[pairs.nodes_with(shared)]
    # For many pairs the sums over draws are the quicker way, even if no covariate needs them.
    uses_draws = forms.n_draws and (has_gaps[:, 2:].any() or has_gaps.any(axis=1).sum() > _MOST_ALONE)
    for places, sums in (_on_draws if uses_draws else _on_own_rows)(forms, pairs, shared, conditions):
        found = links[places]
        _test_links(sums, pairs.select(places), shared, found)
        if with_effects:
            _estimate_effects(sums, pairs.select(places), shared, found)
        links[places] = found
    return links
