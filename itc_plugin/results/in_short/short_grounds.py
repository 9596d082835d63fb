"""The three grounds in a few words each. A ground that fails lists every doubt against it."""

from __future__ import annotations

from collections.abc import Iterable

from itc_plugin.core.evidence import FIRM
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, GROUNDS, HALVES, LINK, Doubt
from itc_plugin.inference.direct.testing import HINTED, SHOWN
from itc_plugin.inference.over_time.judging import Against, Direction, Judged
from itc_plugin.results.effect_row import p_in_words
from itc_plugin.results.grounds import Cell, Ground

_NOT_NEEDED, _OPEN = "not needed", "the rows leave it open"
_KNOWN, _RANDOMIZED, _RULED_OUT = "settled by what you know", "settled by randomisation", "ruled out by randomisation"
_TOO_FEW, _NO_HALVES = "too few rows to rule out much", "not checked on half-samples"
_NO_WITNESS = "no column confirms it"
UNEVEN_GAPS = "uneven missing values"

_DOUBTS = {
    Doubt.SUMMARY_ROWS: "rows seem to be groups",
    Doubt.SHARES: "both are shares of one whole",
    Doubt.UNEVEN_GAPS: UNEVEN_GAPS,
    Doubt.SET_ROWS_DIFFER: "the experiment's own rows disagree",
    Doubt.NOT_IN_EXPERIMENT: "the experiment alone does not show it",
    Doubt.UNFIT_EXPERIMENT: "the experiment alone cannot test it",
    Doubt.WEAK_EXPERIMENT: "too small an experiment to rule out much",
    Doubt.SKIPPED: "not tested, to save time",
    Doubt.UNTESTED: "these rows cannot test it",
    Doubt.ONLY_WHEN_FILLED: "gone in the complete rows",
    Doubt.AGAINST_KNOWLEDGE: "the graph goes against what you know",
    Doubt.NO_DIRECTION: "too weak a link to tell",
    Doubt.NO_WITNESS: _NO_WITNESS,
    Doubt.ONE_FACTOR: "one hidden factor fits better",
    Doubt.CONFOUNDED: "signs of a hidden cause",
    Doubt.RIVAL_SCORE: "another model disagrees",
    Doubt.FEW_ROWS: _TOO_FEW,
    Doubt.DEPENDENT_ROWS: "rows are not independent",
    Doubt.NO_HALVES: _NO_HALVES,
}
_DOUBTS_OVER_TIME = {
    Against.UNTESTED: "too little variation is left to test it",
    Against.FEW_CARRY_IT: "a few units or stretches hold nearly all of the change",
    Against.CURVE: "the two are linked along a curve",
    Against.FEW_ROWS: _TOO_FEW,
    Against.NEEDS_LAGS: "both follow their own past, which takes lags",
    Against.MAY_BE_DELAYED: "the effect may be delayed",
    Against.CATEGORIES: "it turns on holding the categories fixed",
    Against.NO_HALVES: _NO_HALVES,
    Against.NO_WITNESS: _NO_WITNESS,
    Against.FEEDBACK: "it may be feedback",
    Against.WANDER_TOGETHER: "one hidden drift may move both",
    Against.UNIT_TRENDS: "each unit's own trend may explain it",
}


def _agreeing(support: float) -> str:
    return f"{'only ' if 0 < support < FIRM else ''}{round(support * HALVES)} of {HALVES} half-samples agree"


def _weak(p_value: float) -> str:
    return f"{'unclear' if p_value > HINTED else 'weak'} ({p_in_words(p_value)})"


def _hinted(p_value: float) -> str:
    return f"signs of one ({p_in_words(p_value)})"


def _found(p_value: float, *, is_claimed: bool) -> str:
    return f"{'clear' if is_claimed else 'none shows'} ({p_in_words(p_value)})"


def _failing(doubts: Iterable[str]) -> Ground:
    return Ground(holds=False, text=f"{'; '.join(doubts)}.")


def _doubt(cell: Cell, doubt: Doubt) -> str:
    assessment = cell.assessment
    match doubt:
        case Doubt.FILLED_CONFOUNDER:
            return f"{cell.node_in(assessment.pitfalls.filled)} was filled in"
        case Doubt.CUT_CONFOUNDER:
            return f"{cell.node_in(assessment.pitfalls.cut)} is too coarse"
        case Doubt.NUMBERED_CONFOUNDER:
            return f"{cell.node_in(assessment.pitfalls.numbered)} acts like codes"
        case Doubt.SCARCE_COVARIATE:
            return f"{cell.node_in(assessment.scarce)} is mostly missing"
        case Doubt.SUSPECT_STRATUM:
            return f"it turns on adjusting for {cell.node_in(assessment.suspect_strata)}"
        case Doubt.HALVES_DIFFER:
            return _agreeing(assessment.support[cell.place])
        case Doubt.WEAK_LINK if cell.p_value < SHOWN:
            return "clear only with the graph's adjustment" if cell.parents else "it could be chance, among many tests"
        case Doubt.WEAK_LINK:
            return _weak(cell.p_value)
        case Doubt.HINTED_LINK:
            return _hinted(cell.p_value)
        case Doubt.PRODUCT:
            return f"an effect may depend on {cell.node_in(assessment.modifiers)}"
        case Doubt.OTHER_WITNESS:
            return f"{cell.node_in(assessment.witnesses.against)} suggests an effect"
    return _DOUBTS[doubt]


def _link(cell: Cell) -> str:
    if cell.is_put_down_to_hidden_cause:
        return f"present ({p_in_words(cell.p_value)})"
    if cell.has(cell.assessment.rests_on_arrow):
        return f"present ({p_in_words(cell.p_value)}), but reversed in the graph"
    if not cell.has(cell.assessment.is_needed[LINK]):
        return _NOT_NEEDED
    found = _found(cell.p_value, is_claimed=not cell.has(cell.assessment.is_denied))
    if not cell.has(cell.assessment.is_denied) and cell.estimate_includes_zero:
        return f"{found}, in a way that the one estimate misses"
    return found


def _direction(cell: Cell) -> str:
    assessment, known = cell.assessment, cell.assessment.known
    if cell.has(assessment.rests_on_knowledge):
        return _KNOWN
    if cell.has(known.is_randomized):
        return _RANDOMIZED
    if not cell.has(assessment.is_needed[DIRECTION]):
        return _NOT_NEEDED if cell.has(assessment.is_denied) else _OPEN
    if cell.has(known.is_ordered) and not cell.has(assessment.is_denied):
        return _KNOWN
    if cell.is_denied_by_experiment:
        return "from an experiment, which could have missed a small effect"
    support = assessment.support[cell.place]
    source = "an experiment" if cell.has(known.was_set | known.target_was_set) else "the rows alone"
    return f"from {source}" + (f"; {_agreeing(support)}" if support >= FIRM else "")


def _confounding(cell: Cell) -> str:
    assessment = cell.assessment
    if cell.has(assessment.known.is_randomized) and not cell.has(assessment.rests_on_knowledge):
        return _RULED_OUT
    if cell.is_put_down_to_hidden_cause:
        return "in the graph, it may explain the link"
    if cell.has(assessment.is_denied):
        return _NOT_NEEDED
    if cell.has(assessment.known.was_set):
        return "the experiment alone shows the link, though the other rows could bias its size"
    if assessment.allows_hidden:
        return "allowed for"
    if cell.has(assessment.compared.sought_hidden):
        return "no sign, but a hidden cause remains possible"
    return "not checked, so a hidden cause remains possible"


def grounds_in_short(cell: Cell) -> dict[str, Ground]:
    about, grounds = {LINK: _link, DIRECTION: _direction, CONFOUNDING: _confounding}, {}
    for name in GROUNDS:
        if doubts := [doubt for doubt, ground in cell.doubts.items() if ground == name]:
            grounds[name] = _failing(_doubt(cell, doubt) for doubt in doubts)
        else:
            holds = cell.has(cell.assessment.is_needed[name]) or None
            grounds[name] = Ground(holds=holds, text=f"{about[name](cell)}.")
    return grounds


def _doubt_over_time(judged: Judged, doubt: Against, support: float) -> str:
    if doubt is Against.HALVES_DIFFER:
        return _agreeing(support)
    if doubt in _DOUBTS_OVER_TIME:
        return _DOUBTS_OVER_TIME[doubt]
    assert judged.tested is not None
    return _weak(judged.tested.p_value) if doubt is Against.WEAK_LINK else _hinted(judged.tested.p_value)


def _holding_over_time(judged: Judged, *, has_units: bool) -> dict[str, str]:
    directions = {
        Direction.NOT_NEEDED: _NOT_NEEDED,
        Direction.OPEN: _OPEN,
        Direction.RANDOMIZED: _RANDOMIZED,
        Direction.KNOWLEDGE: _KNOWN,
        Direction.TIME: "settled by the order in time",
    }
    held = "stable differences between units" if has_units else "trends and rhythms"
    confounding = f"{held} are ruled out, but other hidden causes remain possible"
    if judged.direction is Direction.RANDOMIZED:
        confounding = _RULED_OUT
    elif not judged.is_claimed:
        confounding = _NOT_NEEDED
    return {
        LINK: _NOT_NEEDED if judged.tested is None else _found(judged.tested.p_value, is_claimed=judged.is_claimed),
        DIRECTION: directions.get(judged.direction, "from the rows alone, within one step"),
        CONFOUNDING: confounding,
    }


def grounds_over_time(judged: Judged, support: float, *, has_units: bool) -> dict[str, Ground]:
    """The same for repeated measures."""
    grounds = {}
    for name, text in _holding_over_time(judged, has_units=has_units).items():
        if doubts := [doubt for doubt in judged.doubts if doubt.ground == name]:
            grounds[name] = _failing(_doubt_over_time(judged, doubt, support) for doubt in doubts)
        else:
            grounds[name] = Ground(holds=judged.needs(name) or None, text=f"{text}.")
    return grounds
