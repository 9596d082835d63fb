"""Test the independences that a drawn graph implies, and tell which of the failures bear on an effect."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import Forms, padded
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import CURVE_SHARE, PairsToTest, links_of
from itc_plugin.data.stats.sandwich import made_robust
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.graphs.reach import search
from itc_plugin.inference.identification.strategies import ADJUSTMENT, NoEffect, Routes, Strategy

# The level of all the tests together. No form fits real rows exactly, so it is well under the 5% that is aimed at.
_LEVEL = 0.01
# In many rows, what a form leaves of a covariate passes for a link. It is rarely a partial correlation above this.
_LEAST_STRENGTH = 0.05
# Of the failures, so many of the strongest are followed up.
_MOST_FOLLOWED = 100


class Claim(NamedTuple):
    """Two nodes that the graph makes independent, given some others."""

    first: int
    second: int
    given: Given


class Failure(NamedTuple):
    """The `strength` is a partial correlation, which says little of a link that `is_curved`."""

    claim: Claim
    strength: float
    is_curved: bool
    p_value: float


class GraphFit(NamedTuple):
    """Attributes:
    is_partial: The graph implies more than could be tested.
    bearing: The failures that may make the estimate wrong, the strongest first.
    n_others: Those that leave it right, whichever edge their two nodes lack.
    """

    n_tested: int = 0
    is_partial: bool = False
    bearing: tuple[Failure, ...] = ()
    n_others: int = 0


def _claims(routes: Routes) -> Iterator[Claim]:
    """One for each pair that some set separates, with a set that needs all its nodes. The nearest pairs come first."""
    diagram = routes.diagram
    near = search([routes.treatment, routes.target], diagram.dag.neighbours.__getitem__)
    above = cache(diagram.above)
    for a, b in combinations([node for node in dict.fromkeys([*near, *range(diagram.size)]) if node < diagram.size], 2):
        if b in diagram.dag.neighbours[a]:
            continue
        earlier, later = (a, b) if a in above(b) else (b, a)
        within = above(a) | above(b)
        fence = diagram.fence(later, within, lambda node: node < diagram.size)
        if earlier not in fence:
            yield Claim(a, b, tuple(sorted(diagram.fence(earlier, within, fence.__contains__))))


def _p_values(links: np.ndarray, may_curve: np.ndarray) -> np.ndarray:
    """A line counts if raw values and ranks both show it, since the covariates may fit in either form alone."""
    p_line = np.maximum(links["p_line"], links["p_raw"])
    return np.where(may_curve, np.minimum(p_line, links["p_curve"] / CURVE_SHARE), p_line)


def _holds_in(diagram: Diagram, routes: Routes, found: Strategy | NoEffect) -> bool:
    changed = Routes.of(diagram, routes.treatment, routes.target)
    return changed.allows(found) if isinstance(found, Strategy) else not changed.causal


def _bearing_on(routes: Routes, found: Strategy | NoEffect, claims: list[Claim]) -> Callable[[Claim], bool]:
    """Whether some missing edge that would explain a failure would also spoil the estimate."""
    diagram, pair = routes.diagram, (routes.treatment, routes.target)
    # An edge between the pair itself shows only in the links of other nodes.
    spoiled = None
    if isinstance(found, NoEffect) and routes.treatment not in diagram.below(routes.target):
        spoiled = diagram.with_edges(arrows=[pair])
    elif isinstance(found, Strategy) and found.name == ADJUSTMENT:
        spoiled = diagram.with_edges(spouses=[pair])
    # A node that the graph leaves aside spoils nothing by one edge, and can by two.
    with_treatment, with_target = ({each.second for each in claims if each.first == end} for end in pair)
    common = (with_treatment & with_target).difference(found.given if isinstance(found, Strategy) else ())

    def bears(claim: Claim) -> bool:
        a, b = claim.first, claim.second
        if (a in pair and b in common) or (spoiled is not None and b in spoiled.linked_to(a, claim.given)):
            return True
        arrows = [(tail, head) for tail, head in ((a, b), (b, a)) if tail not in diagram.below(head)]
        mended = [diagram.with_edges(spouses=[(a, b)]), *(diagram.with_edges([arrow]) for arrow in arrows)]
        return not all(_holds_in(each, routes, found) for each in mended)

    return bears


def graph_fit(data: Dataset, routes: Routes, found: Strategy | NoEffect) -> GraphFit:
    """Each test uses the rows that have its columns. Bonferroni's correction holds them to one level together."""
    implied = list(islice(_claims(routes), limits.IMPLIED_TESTS + 1))
    claims = [
        each for each in implied[: limits.IMPLIED_TESTS] if data.unusable.keys().isdisjoint((*each[:2], *each.given))
    ]
    if not claims:
        return GraphFit(is_partial=bool(implied))
    forms, (firsts, seconds, given) = Forms(data.with_gaps_kept()), zip(*claims)
    pairs = PairsToTest.of(np.array(firsts), np.array(seconds))._replace(given=padded(given))
    links, level = links_of(forms, pairs, (), None), _LEVEL / len(claims)

    # Given other nodes, a curve in the first would make up for any misfit of theirs, and pass for a link.
    may_curve = np.array([not each.given for each in claims])
    is_curved = may_curve & (links["p_curve"] < level * CURVE_SHARE * links["p_line"])
    is_strong = is_curved | (links["strength"] > _LEAST_STRENGTH)
    failed = np.flatnonzero(is_strong & (_p_values(links, may_curve) < level)).tolist()
    # Those at the treatment or the target come first, since they are the likeliest to bear on the effect.
    failed.sort(key=lambda at: (claims[at].first not in (routes.treatment, routes.target), -links["strength"][at]))
    bears, bearing, n_others = _bearing_on(routes, found, [claims[at] for at in failed]), [], len(failed)
    for at in failed[:_MOST_FOLLOWED]:
        claim = claims[at]
        if bears(claim):
            n_others -= 1
            p_value = float(_p_values(made_robust(links[at], forms, claim[:2], claim.given, None), may_curve[at]))
            if p_value < level:  # Unequal spread did not make it.
                bearing.append(Failure(claim, float(links["strength"][at]), bool(is_curved[at]), p_value))
    bearing.sort(key=lambda failure: -failure.strength)
    return GraphFit(int((links["n_rows"] > 0).sum()), len(claims) < len(implied), tuple(bearing), n_others)
