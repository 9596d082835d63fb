"""What would settle an answer. Each piece answers a doubt that stands, or what a possible cause leaves open."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import NamedTuple

from scipy.special import ndtri

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import RelationType
from itc_plugin.data.stats.links import p_of_link
from itc_plugin.graphs.reach import descendants, trace
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, LINK, Doubt
from itc_plugin.inference.direct.testing import ASKED_ALONE, HINTED, MOST_MISSED, SHOWN, SHOWN_IN_TRIAL
from itc_plugin.results.answer import Answer, is_by_test, siblings_of
from itc_plugin.results.effect_row import some_names
from itc_plugin.results.face import structure_of
from itc_plugin.results.grounds import TO_DRAW_HALVES, Cell
from itc_plugin.results.offers import Offers

# Advice on rows aims to succeed this often.
_POWER = 0.8
# With these, an unlinked pair's interval nearly always lies within the bound.
_ROWS_TO_DENY = round((2 * ndtri(HINTED / 2) / MOST_MISSED) ** 2, -2)

_DROP_OWN_LEVEL = "The penalty or the alpha that you set keeps this link out of the graph. Leave it out, and ask again."
_FOR_HALVES_IN_TABLE = "A pair that is asked alone has more time for half-samples, and assess=True always draws them."


class HowAsked(NamedTuple):
    """A table keeps a pair's own test from adding an edge, and so does a penalty or an alpha of the user's own."""

    is_in_table: bool
    has_own_level: bool
    gains_edge_alone: Callable[[], bool]


class Advice(NamedTuple):
    """What to do, in whole sentences. A short answer leaves out what that `settles`, which its grounds have just said.

    >>> Advice("Collect more rows.", settles="the link").in_full
    'To settle the link, collect more rows.'
    """

    step: str
    settles: str = ""

    @property
    def in_full(self) -> str:
        if not self.settles:
            return self.step
        return f"To settle {self.settles}, {self.step[0].lower()}{self.step[1:]}"


def on_link(step: str) -> Advice:
    return Advice(step, settles="the link")


def on_direction(step: str) -> Advice:
    return Advice(step, settles="the direction")


def _on_confounding(step: str) -> Advice:
    return Advice(step, settles="the confounding")


def larger_experiment(x: Hashable) -> str:
    return f"Set {x} in more rows, or to values that lie further apart."


def order_of(relation: Answer, offers: Offers, first: Hashable, second: Hashable) -> str:
    a, b = offers.labels.pair(first, second)
    return offers.order(first, second, are_neighbours=b in structure_of(relation.graph).graph.edges.neighbours[a])


def _either_order(relation: Answer, offers: Offers) -> str:
    x, y = relation.treatment, relation.target
    return (
        f"To settle the direction, give an order in time. If {x} came first, {order_of(relation, offers, x, y)}; "
        f"if {y} did, {order_of(relation, offers, y, x)}. Put every variable in a tier that you can."
    )


def _for_possible_cause(relation: Answer, offers: Offers) -> str:
    x, y, evidence = relation.treatment, relation.target, relation.evidence
    ends, pair = evidence.critical_set or siblings_of(relation, x), offers.labels.pair(x, y)
    route = evidence.routes[0] if evidence.routes else (x, y)
    is_ordered = offers.given.forbids(pair[1], pair[0])
    if structure_of(relation.graph).graph.allows_hidden or not ends:
        reverse = "" if is_ordered else f"; if {y} came first, {order_of(relation, offers, y, x)}"
        return (
            f"To settle it: an experiment on {x}, or what you know of the route. If it is causal, "
            f"{offers.required(list(pairwise(route)))}{reverse}."
        )
    if is_by_test(relation):
        return _either_order(relation, offers)
    otherwise = offers.forbidden([(x, end) for end in ends]).removeprefix("pass ")
    return (
        f"To settle it, give the direction of {listing(f'{x} - {end}' for end in ends)}. If {x} comes first, "
        f"{offers.required([(x, ends[0])])}; if it comes last, {otherwise}."
    )


def _against_knowledge(relation: Answer, offers: Offers) -> str:
    graph = structure_of(relation.graph).graph
    x, y = graph.labels.pair(relation.treatment, relation.target)
    route = relation.evidence.path or next(iter(relation.evidence.routes), ())
    if x in (below := descendants(graph.edges, y)):
        route = graph.labels.of(trace(below, x)[::-1])
    free = [name for name in route[1:-1] if graph.labels.node(name) not in offers.given.tier]
    if not free and graph.allows_hidden:  # There an arrow may stand for a route through other columns.
        free = [name for node, name in enumerate(graph.labels.names) if node not in offers.given.tier]
    if not free:
        return "The learner could not follow the knowledge here. The default one always does."
    return (
        f"To settle the direction, put {listing(free)} in the tiers too. There, ... stands for all that are not named."
    )


def _for_direction(relation: Answer, cell: Cell, offers: Offers) -> str:
    if Doubt.AGAINST_KNOWLEDGE in cell.doubts:
        return _against_knowledge(relation, offers)
    if Doubt.WEAK_EXPERIMENT in cell.doubts:
        return on_direction(larger_experiment(cell.x)).in_full
    if not cell.has(cell.assessment.known.is_ordered):
        return _either_order(relation, offers)
    if not cell.parents:
        return f"To settle the direction: an experiment on {relation.treatment}."
    x, parent = relation.treatment, cell.parents[0]
    return (
        f"To settle the direction, say what came before {x}, beginning with {listing(cell.parents)}. If {parent} did, "
        f"{order_of(relation, offers, parent, x)}."
    )


def _more_rows(cell: Cell) -> Advice:
    level = SHOWN_IN_TRIAL if cell.has(cell.assessment.known.is_randomized) else SHOWN
    if not level <= cell.p_value <= HINTED:
        return on_link("Collect more rows.")
    needed = int(cell.link["n_rows"]) * ((ndtri(_POWER) - ndtri(level / 2)) / ndtri(cell.p_value / 2)) ** 2
    return on_link(f"Collect more rows, about {float(f'{needed:.2g}'):,.0f} if it is as strong as it looks.")


def _for_faint_link(cell: Cell, offers: Offers, asked: HowAsked) -> list[Advice]:
    """One that is too weak for a cause, or too strong for a non-cause."""
    x, doubts, assessment = cell.x, cell.doubts, cell.assessment
    is_randomized = cell.has(assessment.known.is_randomized)
    is_clear = max(p_of_link(cell.link), assessment.examined.p_without_parents[cell.place]) < ASKED_ALONE
    lacks_edge = is_clear and Doubt.HINTED_LINK in doubts and not is_randomized
    if lacks_edge and asked.has_own_level:
        return [Advice(_DROP_OWN_LEVEL)]
    if asked.is_in_table and ((is_clear and is_randomized) or (lacks_edge and asked.gains_edge_alone())):
        return [Advice("If this is your one question, ask it alone: tables are stricter.")]
    if lacks_edge:
        return [on_link(f"Collect more rows. By a more cautious test it misses the p < {ASKED_ALONE:g} of an edge.")]
    if Doubt.WEAK_LINK in doubts and cell.p_value < SHOWN and cell.parents:
        return [on_link(f"Put {listing(cell.parents)} in a tier before {x}, if that is the order in time.")]
    advice = [_more_rows(cell)]
    if is_randomized and not offers.given.tier:
        step = f"Columns that were measured before {x} was assigned sharpen its test: put them in an earlier tier."
        advice.append(Advice(step))
    elif not cell.parents and offers.could_be_randomized(x):
        advice.append(Advice(f"If {x} was assigned at random, {offers.randomized(x)}."))
    return advice


def for_link(cell: Cell, offers: Offers, asked: HowAsked) -> list[Advice]:
    doubts = cell.doubts
    if Doubt.SKIPPED in doubts:
        return [Advice("To have the link tested, ask about this pair alone, or pass assess=True.")]
    if Doubt.DEPENDENT_ROWS in doubts:
        return [on_link("Say how the rows repeat: the caveat on them has the argument. More will not help.")]
    if Doubt.SUMMARY_ROWS in doubts or Doubt.SHARES in doubts:
        return [on_link("Recast the table: the caveat on it says how. More rows will not help.")]
    if Doubt.ONLY_WHEN_FILLED in doubts:
        return [on_link(f"Find more of the missing values of {some_names(cell.given)}.")]
    if Doubt.PRODUCT in doubts:
        return [on_link(f"Ask again among rows that are alike in {cell.node_in(cell.assessment.modifiers)}.")]
    if Doubt.FEW_ROWS in doubts:
        return [on_link(f"Collect more rows, about {max(_ROWS_TO_DENY, 2 * int(cell.link['n_rows'])):,.0f}.")]
    if Doubt.WEAK_LINK in doubts or Doubt.HINTED_LINK in doubts:
        return _for_faint_link(cell, offers, asked)
    return [on_link("Collect more rows.")]


def for_confounding(cell: Cell, offers: Offers) -> Advice | None:
    """None if only the route is in doubt."""
    x, y, pitfalls = cell.x, cell.y, cell.assessment.pitfalls
    if Doubt.SUSPECT_STRATUM in cell.doubts:
        other = cell.node_in(cell.assessment.suspect_strata)
        return _on_confounding(f"Keep only what was measured before {x} in earlier tiers: check {other} first.")
    if Doubt.UNEVEN_GAPS in cell.doubts and cell.gaps is not None:
        return _on_confounding(
            f"Find the missing values of {cell.gaps.name}; or put in the lowest and then the highest that they could "
            "be, and see whether the answer holds."
        )
    if Doubt.SET_ROWS_DIFFER in cell.doubts:
        return _on_confounding(
            f"Go by the experiment alone: compare {y} across the values that {x} was set to, or with the controls."
        )
    if Doubt.UNFIT_EXPERIMENT in cell.doubts:
        return _on_confounding(f"Run a condition that sets {x} alone, to two values or more.")
    if Doubt.NOT_IN_EXPERIMENT in cell.doubts:
        return _on_confounding(larger_experiment(x))
    if Doubt.FILLED_CONFOUNDER in cell.doubts:
        return _on_confounding(f"Put NaN back where {cell.node_in(pitfalls.filled)} was filled in.")
    if Doubt.CUT_CONFOUNDER in cell.doubts:
        return _on_confounding(f"Give {cell.node_in(pitfalls.cut)} as the numbers that were cut.")
    if Doubt.NUMBERED_CONFOUNDER in cell.doubts:
        return _on_confounding(f"Declare the kind of {cell.node_in(pitfalls.numbered)}, as its caveat says.")
    if Doubt.SCARCE_COVARIATE in cell.doubts:
        return _on_confounding(f"Collect more rows that have {x}, {y} and {cell.node_in(cell.assessment.scarce)}.")
    if Doubt.CONFOUNDED not in cell.doubts and Doubt.ONE_FACTOR not in cell.doubts:
        return None
    offer = f": if {x} was assigned at random, {offers.randomized(x)}" if offers.could_be_randomized(x) else ""
    return Advice(
        f"More rows do not help against confounding. Add the common causes of {x} and {y} as columns, or see what "
        f"survives hidden_confounders=True. Only an experiment rules it out{offer}."
    )


def for_route(cell: Cell) -> Advice:
    x, y = cell.x, cell.y
    return Advice(
        f"The route from {x} to {y} runs through other columns. Say in the tiers whether those come after {x}."
    )


def advice_for(relation: Answer, cell: Cell | None, offers: Offers, asked: HowAsked) -> tuple[str, ...]:
    """`cell` is None where the answer was not assessed."""
    failed = set() if cell is None else set(cell.doubts.values())
    is_open = relation.type is RelationType.POSSIBLE_CAUSE and (
        cell is None or Doubt.AGAINST_KNOWLEDGE not in cell.doubts
    )
    advice = []
    if is_open:
        advice.append(_for_possible_cause(relation, offers))
    elif cell is not None and DIRECTION in failed:
        advice.append(_for_direction(relation, cell, offers))
    if advice and relation.learner is not None and offers.named_like_first:
        names = listing(offers.named_like_first)
        advice.append(f"By their names, nothing here causes {names}. If so, {offers.first_tier()} as a start.")
    if cell is not None and Doubt.NO_HALVES in cell.doubts:
        advice.append(_FOR_HALVES_IN_TABLE if asked.is_in_table else TO_DRAW_HALVES)
    if cell is not None and LINK in failed:
        advice += [each.in_full for each in for_link(cell, offers, asked)]
    if cell is not None and CONFOUNDING in failed:
        if (piece := for_confounding(cell, offers)) is not None:
            advice.append(piece.in_full)
        elif relation.type is not RelationType.POSSIBLE_CAUSE:  # Its own advice is on the route already.
            advice.append(for_route(cell).in_full)
    return tuple(advice)
