"""What an experiment shows by itself. No hidden cause reaches a treatment where it was set, so that checks the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import Forms
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link, untested
from itc_plugin.data.transforms import as_set
from itc_plugin.graphs.reach import may_lead_to
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import HINTED, MOST_MISSED, SHOWN, SHOWN_IN_TRIAL, DirectTests

# Two estimates differ if they are this many errors of the less precise one apart.
_ERRORS_APART = float(-ndtri(SHOWN / 2))


class SetRows(NamedTuple):
    """For each pair. All are False where no experiment set the treatment.

    Attributes:
        differ: The experiment hints at an effect that is denied, or shows one of another size.
        fail_to_show: It does not show the link.
        could_miss_much: It cannot rule out an effect that matters.
    """

    differ: np.ndarray
    fail_to_show: np.ndarray
    could_miss_much: np.ndarray


def _by_conditions(
    tests: DirectTests, x: int, targets: list[int], around: Surroundings
) -> dict[tuple[int, ...], list[int]]:
    """The places of the targets, by the conditions that can test the effect on them."""
    groups = defaultdict(list)
    for place, y in enumerate(targets):
        conditions = tests.data.conditions_testing(x, may_lead_to(around.graph.edges, x, y))
        if y != x and not set(conditions).isdisjoint(tests.data.regime(x)):
            groups[conditions].append(place)
    return groups


def _links_in_experiment(tests: DirectTests, x: int, targets: list[int], around: Surroundings) -> np.ndarray:
    """A `LINK` for each target, whose bound is for a change as large as the treatment makes in all the rows."""
    links, forms = untested(len(targets)), tests.forms
    earlier = tuple(node for node in tests.covariates.earlier(x).shared if not forms.has_gaps[node])
    for conditions, places in _by_conditions(tests, x, targets, around).items():
        data, share_kept = as_set(forms.data, x, conditions)
        if share_kept:
            pairs = PairsToTest.of(np.full(len(places), x), np.take(targets, places))
            links[places] = links_of(Forms(data), pairs, earlier, None)
            links["bound"][places] /= share_kept
    return links


def set_rows(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], links: np.ndarray, is_denied: np.ndarray
) -> SetRows:
    """`links` are those of all the rows. The clearest of several contrasts need not be the same one in both."""
    found = SetRows(*np.zeros((3, *links.shape), bool))
    for row, x in enumerate(grid.treatments):
        if not tests.data.regime(x) or x in tests.constraints.randomized:
            continue
        own, in_all = _links_in_experiment(tests, x, grid.targets, around[x]), links[row]
        is_apart = np.abs(own["estimate"] - in_all["estimate"]) > _ERRORS_APART * own["error"]
        found.differ[row] = np.where(is_denied[row], p_of_link(own) <= HINTED, is_apart & (in_all["n_contrasts"] == 1))
        found.fail_to_show[row] = p_of_link(own) >= SHOWN_IN_TRIAL
        found.could_miss_much[row] = own["bound"] > MOST_MISSED
    return found
