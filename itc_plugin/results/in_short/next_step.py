"""The one thing that would help an answer most. `advice.py` has all that would."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import Caveat, Kind
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, LINK, Doubt
from itc_plugin.inference.over_time.judging import Direction, Judged
from itc_plugin.results import advice
from itc_plugin.results.answer import Answer, is_of_trial, siblings_of
from itc_plugin.results.face import structure_of
from itc_plugin.results.grounds import Cell
from itc_plugin.results.offers import Offers
from itc_plugin.results.record import Record

# What the caveats on the rows themselves ask for. Nothing else helps until that is done.
_FOR_DEPENDENT_ROWS = {
    Kind.ROWS_IN_GROUPS: "{step}",
    Kind.ROWS_IN_SERIES: "{step}",
    Kind.ASSIGNED_BY_GROUP: "Pass repeated=itc.Repeated(unit={unit!r})",
}
_FOR_COUNTS = "If rows stand for several cases, pass counts={column!r}."
_ADD_COMMON_CAUSES = "Add any common cause that the table lacks, or run an experiment."
_CHECK_GRAPH = "If a search found this graph, ask its rows instead, to learn how firm this is."
_REPORT = "Report the effect with its interval."


def step_for_rows(result: Record) -> str:
    for finding in (each.finding for each in result.caveats if isinstance(each, Caveat)):
        if finding.kind is Kind.FREQUENCY_TABLE:
            return finding.worded(_FOR_COUNTS)
        if finding.kind in _FOR_DEPENDENT_ROWS:
            instead = " instead of hidden_confounders=True" if result.hidden_confounders else ""  # Not both at once.
            return f"{finding.worded(_FOR_DEPENDENT_ROWS[finding.kind])}{instead}."
    return ""


def for_uneven_gaps(name: Hashable) -> str:
    return f"Find the missing values of {name}, or try their extremes."


def _looks_assigned(answer: Answer) -> bool:
    """Whether it has few values, and nothing but the target seems to bear on it, as with the arm of a trial."""
    has_few_values = answer.kinds.get(answer.treatment) in ("binary", "categorical", "ordinal")
    return has_few_values and set(answer.graph.parents(answer.treatment)) <= {answer.target}


def _give_order(answer: Answer, offers: Offers) -> str:
    """Only the user knows which other columns came first. To adjust for one that came later would hide the effect."""
    x, given = answer.treatment, offers.given
    order = advice.order_of(answer, offers, x, answer.target)
    if len(offers.labels) > 2 and not (given.tier or given.required or given.randomized):
        order += ", with earlier columns in a tier before"
    if offers.could_be_randomized(x) and _looks_assigned(answer):
        return f"If {x} was randomized, {offers.randomized(x)}; if it just came first, {order}."
    return f"If {x} came first, {order}."


def _for_open_route(answer: Answer, offers: Offers) -> str:
    x, ends = answer.treatment, answer.evidence.critical_set or siblings_of(answer, answer.treatment)
    if answer.hidden_confounders or not ends:
        if offers.could_be_randomized(x):
            return f"It takes an experiment: if {x} was randomized, {offers.randomized(x)}."
        return f"It takes an experiment on {x}."
    return f"If {x} comes before {ends[0]}, {offers.required([(x, ends[0])])}."


def _for_firm_answer(answer: Answer, cell: Cell) -> str:
    assert answer.grounds is not None
    if answer.is_definite_cause and cell.estimate_includes_zero:
        return f"Plot {answer.target} against {answer.treatment}: a curve or outliers hide the effect from one number."
    if answer.is_definite_cause:
        return _REPORT if is_of_trial(answer) or cell.has(cell.assessment.known.was_set) else _ADD_COMMON_CAUSES
    if answer.grounds[LINK].holds:
        return "Collect more rows only if an effect within that interval would matter."
    if cell.has(cell.assessment.known.was_set):
        return "Enlarge the experiment only if a small effect would matter."
    return f"Make sure that {answer.treatment} did not come first."


def _for_direction(answer: Answer, cell: Cell, offers: Offers) -> str:
    if Doubt.AGAINST_KNOWLEDGE in cell.doubts:
        return "Put every column in a tier, with ... for all that you do not name."
    if Doubt.WEAK_EXPERIMENT in cell.doubts:
        return advice.larger_experiment(answer.treatment)
    if not cell.has(cell.assessment.known.is_ordered):
        return _give_order(answer, offers)
    if answer.type is RelationType.POSSIBLE_CAUSE:
        return _for_open_route(answer, offers)
    if cell.parents:
        return f"Say in the tiers whether {listing(cell.parents, 2)} came before {answer.treatment}."
    return f"It takes an experiment on {answer.treatment}."


def _for_confounding(cell: Cell, offers: Offers) -> str:
    return (advice.for_confounding(cell, offers) or advice.for_route(cell)).step


def next_step(answer: Answer, cell: Cell | None, offers: Offers, asked: advice.HowAsked) -> str:
    """`cell` is None where the answer was not assessed."""
    is_open = answer.type is RelationType.POSSIBLE_CAUSE
    if cell is None:
        if is_open:
            return step_for_rows(answer) or _for_open_route(answer, offers)
        is_class = answer.learner is None and structure_of(answer.graph).graph.kind.is_class
        return _CHECK_GRAPH if is_class and answer.n_rows is None else step_for_rows(answer)
    doubts, failed = cell.doubts, set(cell.doubts.values())
    if not doubts.keys().isdisjoint((Doubt.DEPENDENT_ROWS, Doubt.SUMMARY_ROWS, Doubt.SHARES, Doubt.SKIPPED)):
        return step_for_rows(answer) or advice.for_link(cell, offers, asked)[0].step
    if Doubt.SET_ROWS_DIFFER in doubts or Doubt.SUSPECT_STRATUM in doubts:
        return _for_confounding(cell, offers)
    if is_open or DIRECTION in failed:
        return _for_direction(answer, cell, offers)
    if LINK in failed:
        return advice.for_link(cell, offers, asked)[0].step
    if Doubt.UNEVEN_GAPS in doubts and cell.gaps is not None:
        return for_uneven_gaps(cell.gaps.name)
    if Doubt.CONFOUNDED in doubts or Doubt.ONE_FACTOR in doubts:
        return _ADD_COMMON_CAUSES
    if Doubt.NO_HALVES in doubts:
        return "Pass assess=True."
    if CONFOUNDING in failed:
        return _for_confounding(cell, offers)
    return _for_firm_answer(answer, cell)


def step_over_time(judged: Judged, pieces: Sequence[advice.Advice]) -> str:
    """For repeated measures, given all the advice on them."""
    if pieces:
        return pieces[0].step
    return _ADD_COMMON_CAUSES if judged.is_claimed and judged.direction is not Direction.RANDOMIZED else _REPORT
