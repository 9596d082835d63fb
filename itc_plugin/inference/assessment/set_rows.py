"""What an experiment shows by itself. No hidden cause reaches a treatment where it was set, so that checks the rest.

It has two ways to show an effect. The rows in which the treatment was set can be compared with each other, if it varies
there. They can also be compared with controls, as a knock-out must be; but those may differ for other reasons too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import Forms
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, contrasts_of, links_of, p_of_link, untested
from itc_plugin.data.transforms import as_set
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.reach import may_follow, may_lead_to
from itc_plugin.inference.direct.negligible import deviation_of
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import HINTED, MOST_MISSED, SHOWN, SHOWN_IN_TRIAL, DirectTests

# Two estimates differ if they are this many errors of the less precise one apart.
_ERRORS_APART = float(-ndtri(SHOWN / 2))


class SetRows(NamedTuple):
    """For each pair. All are False where no experiment set the treatment, and the last two where none can test it.

    Attributes:
        cannot_test: No conditions vary the treatment, and leave the target and the way to it alone.
        differ: The experiment hints at an effect that is denied, or shows one of another size.
        fail_to_show: It does not show the link.
        could_miss_much: It cannot rule out an effect that matters.
    """

    cannot_test: np.ndarray
    differ: np.ndarray
    fail_to_show: np.ndarray
    could_miss_much: np.ndarray


class _Comparison(NamedTuple):
    """Some conditions, what else they all set, and the places of the targets that they can test."""

    conditions: tuple[int, ...]
    also_set: Given
    places: list[int]


def _among_set_rows(tests: DirectTests, x: int, targets: list[int], edges: Adjacency) -> Iterator[_Comparison]:
    """Other causes of the target may be set too, as in a factorial design, unless they could carry the effect."""
    below = may_follow(edges, x).keys()
    for others, conditions in tests.data.trials_of(x).items():
        may_carry = others & below
        places = [
            place
            for place, y in enumerate(targets)
            if y != x and y not in others and not (may_carry and may_carry & may_lead_to(edges, x, y))
        ]
        yield _Comparison(conditions, tuple(others), places)


def _with_controls(tests: DirectTests, x: int, targets: list[int], edges: Adjacency) -> Iterator[_Comparison]:
    """More than two categories have no mean to stand for them in the controls."""
    if tests.data.levels[x] > 2:
        return
    groups, set_in = defaultdict(list), set(tests.data.regime(x))
    for place, y in enumerate(targets):
        conditions = tests.data.conditions_testing(x, may_lead_to(edges, x, y))
        if y != x and not set_in.isdisjoint(conditions) and not set_in.issuperset(conditions):
            groups[conditions].append(place)
    yield from (_Comparison(conditions, (), places) for conditions, places in groups.items())


def _same_category(node: int, place: int, whole: Forms, part: Forms) -> int:
    """The place in a part of the rows of a category of all; 0 if the part lacks it, or lacks the first."""
    of_whole, of_part = whole[node].categories, part[node].categories
    if of_whole is None or of_part is None:
        return place
    if not place or of_whole[0] not in of_part or of_whole[place] not in of_part:
        return 0
    return int(np.searchsorted(of_part, of_whole[place]))


def _links(tests: DirectTests, x: int, targets: list[int], comparison: _Comparison, in_all: np.ndarray) -> np.ndarray:
    """A `LINK` for each target. It estimates the same contrast as `in_all`, or none.

    Its bound is for a change as large as the treatment makes in all the rows.
    """
    links, whole, places = untested(len(targets)), tests.forms, comparison.places
    if not places:
        return links
    part = Forms(as_set(whole.data, x, comparison.conditions))
    if not (deviation := deviation_of(part.data, x)):
        return links
    contrasts = np.array(
        [
            [_same_category(x, level, whole, part), _same_category(targets[place], outcome, whole, part)]
            for place, (level, outcome) in zip(places, contrasts_of(in_all[places]).tolist())
        ]
    )
    is_comparable = contrasts.min(axis=1) > 0
    earlier = (node for node in tests.covariates.earlier(x).shared if not whole.has_gaps[node])
    pairs = PairsToTest.of(np.full(len(places), x), np.take(targets, places))
    given = tuple(sorted({*earlier, *comparison.also_set}))
    found = links_of(part, pairs, given, None, contrasts=contrasts * is_comparable[:, None])
    found["estimate"][~is_comparable] = np.nan
    if tests.data.levels[x] <= 2:
        found["bound"] *= deviation_of(whole.data, x) / deviation
    links[places] = found
    return links


def _of_treatment(
    tests: DirectTests, x: int, targets: list[int], edges: Adjacency, in_all: np.ndarray, is_denied: np.ndarray
) -> SetRows:
    comparisons = [*_among_set_rows(tests, x, targets, edges), *_with_controls(tests, x, targets, edges)]
    links = np.array([_links(tests, x, targets, each, in_all) for each in comparisons])
    n_tests = (links["n_rows"] > 0).sum(axis=0)
    p_value, is_tested = p_of_link(links).min(axis=0) * n_tests, n_tests > 0
    is_apart = (np.abs(links["estimate"] - in_all["estimate"]) > _ERRORS_APART * links["error"]).any(axis=0)
    return SetRows(
        cannot_test=~is_tested,
        differ=is_tested & np.where(is_denied, p_value <= HINTED, is_apart),
        fail_to_show=is_tested & (p_value >= SHOWN_IN_TRIAL),
        could_miss_much=is_tested & (links["bound"].min(axis=0) > MOST_MISSED),
    )


def set_rows(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], links: np.ndarray, is_denied: np.ndarray
) -> SetRows:
    """`links` are those of all the rows."""
    found = np.zeros((len(SetRows._fields), *links.shape), bool)
    for row, x in enumerate(grid.treatments):
        if tests.data.regime(x) and x not in tests.constraints.randomized:
            found[:, row] = _of_treatment(tests, x, grid.targets, around[x].graph.edges, links[row], is_denied[row])
    return SetRows(*found)
