"""One cell of an assessment in words: a sentence for each ground, and one for each doubt."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import CLASSES, a_type
from itc_plugin.core.findings import Finding, Kind
from itc_plugin.core.labels import Labels
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import CURVE_SHARE, p_of_any_form, p_of_link
from itc_plugin.inference.assessment.attrition import UnevenGaps
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, GROUNDS, HALVES, LINK, Assessment, Doubt
from itc_plugin.inference.direct.testing import HINTED, SHOWN, SHOWN_IN_TRIAL
from itc_plugin.inference.effects.sensitivity import Yardstick
from itc_plugin.results.effect_row import PossibleEffect, excludes_zero, p_in_words, some_names
from itc_plugin.results.effect_units import Units
from itc_plugin.results.sensitivity_wording import strength_needed

TO_DRAW_HALVES = "To draw the half-samples however long they take, pass assess=True."


@dataclass(frozen=True)
class Ground:
    """One of the three things that an answer rests on.

    Attributes:
        holds: True or False; None if this answer does not need it.
        text: Why, in one sentence.
    """

    holds: bool | None
    text: str


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One pair of an assessment.

    Attributes:
        given: What its test holds fixed, of which `parents` come from the graph.
        is_ranked: That test reads one of the two by ranks.
        n_tested: The targets among which a randomized treatment's level was shared.
        gaps: If those of one of the two depend on the other.
    """

    assessment: Assessment
    place: tuple[int, int]
    labels: Labels
    x: Hashable
    y: Hashable
    given: tuple[Hashable, ...]
    parents: tuple[Hashable, ...]
    is_ranked: bool
    n_tested: int
    effect: PossibleEffect | None
    units: Units
    gaps: UnevenGaps | None
    strongest_covariate: Callable[[], Yardstick | None]

    def has(self, marks: np.ndarray) -> bool:
        return bool(marks[self.place])

    @property
    def link(self) -> np.ndarray:
        return np.asarray(self.assessment.examined.links[self.place])

    @property
    def p_value(self) -> float:
        """That of the link; for a non-cause, in whichever form shows the most."""
        is_shown_in_trial = self.has(self.assessment.is_shown_in_trial)
        if self.has(self.assessment.is_denied) or (is_shown_in_trial and p_of_link(self.link) >= SHOWN_IN_TRIAL):
            return float(p_of_any_form(self.link))
        return float(p_of_link(self.link))

    @property
    def estimate_includes_zero(self) -> bool:
        """It can, beside a clear link: a curve or outliers may hide the effect from one number."""
        return self.effect is not None and not excludes_zero(self.effect)

    @property
    def is_denied_by_experiment(self) -> bool:
        """An experiment on the treatment tested a linked pair, and showed no effect."""
        return self.has(self.assessment.rests_on_null_experiment) and not self.has(self.assessment.set_rows.cannot_test)

    @property
    def is_put_down_to_hidden_cause(self) -> bool:
        """A non-cause of a linked pair, whose target is not sure to cause the treatment either."""
        assessment = self.assessment
        return (
            assessment.allows_hidden
            and self.has(assessment.rests_on_arrow)
            and not self.has(assessment.compared.is_reversed)
        )

    @cached_property
    def doubts(self) -> dict[Doubt, str]:
        """Those that stand, each with the ground that it stands against."""
        standing = {
            doubt: ground
            for ground, doubts in self.assessment.doubts.items()
            if self.has(self.assessment.fails[ground])
            for doubt, marks in doubts.items()
            if self.has(marks)
        }
        return {doubt: standing[doubt] for doubt in Doubt if doubt in standing}

    def node_in(self, nodes: np.ndarray) -> Hashable | None:
        return None if nodes[self.place] == NONE else self.labels.names[nodes[self.place]]


def _test(cell: Cell) -> str:
    """What was held fixed, the form, and the p-value."""
    link, form = cell.link, ""
    if cell.p_value < link["p_line"] and cell.p_value == link["p_curve"] / CURVE_SHARE:
        form = "along a curve, "
    elif cell.is_ranked and cell.p_value == link["p_line"]:
        form = "by ranks, "
    given = f" given {some_names(cell.given)}" if cell.given else ""
    return f"{given} ({form}{p_in_words(cell.p_value)})"


def _could_be_missed(cell: Cell) -> str:
    size = f"a partial correlation of up to {float(cell.link['bound']):.2f}"
    if cell.effect is None:
        return size
    return f"an effect from {cell.units.interval_of(cell.effect)}, or {size},"


def _weak_link(cell: Cell) -> str:
    x, y, is_randomized = cell.x, cell.y, cell.has(cell.assessment.known.is_randomized)
    level = SHOWN_IN_TRIAL if is_randomized else SHOWN
    if cell.p_value > HINTED:
        but = ", whatever the raw values suggest" if cell.effect is not None and excludes_zero(cell.effect) else ""
        return f"Tested directly, the link between {x} and {y} is not clear{_test(cell)}{but}."
    if cell.p_value >= level:
        return f"The link between {x} and {y} is too weak to be sure of{_test(cell)}: that takes p < {level:g}."
    if is_randomized:
        return f"The link between {x} and {y}{_test(cell)} could be chance, among {cell.n_tested:,} targets."
    without = p_in_words(cell.assessment.examined.p_without_parents[cell.place])
    return f"{x} and {y} are linked{_test(cell)}, but not clearly without {some_names(cell.parents)} ({without})."


def _other_halves(cell: Cell) -> str:
    assert cell.assessment.halves is not None
    own, counts = cell.assessment.classes[cell.place], cell.assessment.halves.counts[cell.place]
    others = [f"{a_type(CLASSES[k])} in {counts[k]}" for k in np.argsort(-counts) if k != own and counts[k]]
    if counts.sum() < HALVES:
        others.append(f"no answer in {HALVES - counts.sum()}")
    return f"Half-samples of the rows give another answer for {cell.x} on {cell.y}: {listing(others)} of the {HALVES}."


def without_halves(x: Hashable, y: Hashable) -> str:
    return f"To save time, it was not checked whether half-samples give the same answer for {x} on {y}."


def _no_witness(cell: Cell) -> str:
    x, y = cell.x, cell.y
    if cell.has(cell.assessment.is_cause):
        return f"No column is tied to {y} and not to {x}, as would show that {y} does not cause {x}."
    return f"No column is tied to {x} and not to {y}, as would show that {x} does not cause {y}."


def _until_parents(cell: Cell) -> str:
    without = p_in_words(cell.assessment.examined.p_without_parents[cell.place])
    return f"{cell.x} and {cell.y} are linked ({without}) but for {some_names(cell.parents)}"


def _rival_score(cell: Cell) -> str:
    own, rivals = cell.assessment.classes[cell.place], cell.assessment.compared.rivals
    score = next(score for score, classes in rivals.items() if classes[cell.place] != own)
    answer = a_type(CLASSES[rivals[score][cell.place]])
    return f"The score {score} fits about as well, and by it {cell.x} is {answer} of {cell.y}."


def doubt_in_words(cell: Cell, doubt: Doubt) -> str:
    x, y, assessment = cell.x, cell.y, cell.assessment
    match doubt:
        case Doubt.SUMMARY_ROWS:
            return "The rows seem to sum up groups of cases, and were read as one case each."
        case Doubt.SHARES:
            return f"{x} and {y} are shares of one whole, so one can fall merely because the other rises."
        case Doubt.UNEVEN_GAPS:
            assert cell.gaps is not None
            return str(Finding(Kind.UNEVEN_GAPS, facts=cell.gaps._asdict()))
        case Doubt.SET_ROWS_DIFFER if cell.has(assessment.is_denied):
            return f"By itself, the experiment on {x} shows signs of an effect on {y}, which the other rows may mask."
        case Doubt.SET_ROWS_DIFFER:
            return (
                f"By itself, the experiment on {x} gives another effect on {y} than all the rows do. A hidden cause "
                "may confound the others, or the effect may be curved."
            )
        case Doubt.NOT_IN_EXPERIMENT:
            return (
                f"By itself, the experiment on {x} does not show an effect on {y}. So this rests on the other rows, "
                "which a hidden cause could confound."
            )
        case Doubt.UNFIT_EXPERIMENT:
            return (
                f"The experiment cannot test this by itself: it does not vary {x} while it leaves {y} and the way "
                "there alone. So this rests on the other rows, which a hidden cause could confound."
            )
        case Doubt.WEAK_EXPERIMENT:
            return f"The experiment on {x} shows no effect on {y}, but it is too small to rule much out."
        case Doubt.SUSPECT_STRATUM:
            other = cell.node_in(assessment.suspect_strata)
            return (
                f"The answer changes if {other} is not held fixed. That predicts the randomized {x}, as it would if "
                "it came later and carried the effect."
            )
        case Doubt.FILLED_CONFOUNDER:
            other = cell.node_in(assessment.pitfalls.filled)
            return f"{other} is tied to both {x} and {y}, and cannot be held fixed where its values were filled in."
        case Doubt.CUT_CONFOUNDER:
            other = cell.node_in(assessment.pitfalls.cut)
            return (
                f"{other} is tied to both {x} and {y}, and cannot be held fixed within the intervals it was cut into."
            )
        case Doubt.NUMBERED_CONFOUNDER:
            other = cell.node_in(assessment.pitfalls.numbered)
            return f"Each value of {other} has its own effect on {x} and on {y}, which no line or curve holds fixed."
        case Doubt.SCARCE_COVARIATE:
            other = cell.node_in(assessment.scarce)
            return f"Too few of the rows that have {x} and {y} also have {other}, so it cannot be held fixed."
        case Doubt.HALVES_DIFFER:
            return _other_halves(cell)
        case Doubt.NO_HALVES:
            return without_halves(x, y)
        case Doubt.SKIPPED:
            return f"To save time in so large a table, the link between {x} and {y} was not tested."
        case Doubt.UNTESTED:
            return f"The {int(cell.link['n_rows']):,} rows that could test {x} on {y} are too few, or too much alike."
        case Doubt.WEAK_LINK:
            return _weak_link(cell)
        case Doubt.ONLY_WHEN_FILLED:
            return (
                f"The link between {x} and {y} is gone in the rows that have {some_names(cell.given)}, so it may come "
                "from the model of their missing values."
            )
        case Doubt.HINTED_LINK:
            return f"The rows show signs of a link between {x} and {y}{_test(cell)}, so an effect cannot be ruled out."
        case Doubt.PRODUCT:
            other = cell.node_in(assessment.modifiers)
            return f"The product of {x} and {other} predicts {y}, so {x} may have an effect that depends on {other}."
        case Doubt.AGAINST_KNOWLEDGE:
            first, second = (x, y) if cell.has(assessment.is_denied) else (y, x)
            return f"By the knowledge {first} comes before {second}, but the graph has a path the other way."
        case Doubt.NO_DIRECTION:
            return f"A link that only its own test shows is too weak to tell whether {x} or {y} comes first."
        case Doubt.NO_WITNESS:
            return _no_witness(cell)
        case Doubt.OTHER_WITNESS:
            other = cell.node_in(assessment.witnesses.against)
            return f"{_until_parents(cell)}, and {other} is tied to {y} and hardly to {x}, as if {y} came later."
        case Doubt.ONE_FACTOR:
            return (
                "One hidden factor behind the columns fits better than any graph among them, and it would link "
                f"{x} and {y} without either causing the other."
            )
        case Doubt.CONFOUNDED:
            answer = a_type(CLASSES[assessment.compared.with_hidden[cell.place]])
            return (
                f"The data show hidden confounding, and a graph that allows for it would make {x} {answer} of {y} "
                f"instead{_strength_needed(cell)}."
            )
        case Doubt.RIVAL_SCORE:
            return _rival_score(cell)
        case Doubt.FEW_ROWS:
            return f"These rows are too few to rule much out: {_could_be_missed(cell)} could have been missed."
        case Doubt.DEPENDENT_ROWS:
            return (
                f"The rows depend on each other, so they can show a link between {x} and {y} that is not there, and "
                "miss one that is delayed."
            )


def _about_link(cell: Cell) -> str:
    x, y, assessment = cell.x, cell.y, cell.assessment
    if cell.has(assessment.rests_on_no_link):
        return (
            f"No link shows between {x} and {y}{_test(cell)}, though {_could_be_missed(cell)} could have been missed."
        )
    if cell.has(assessment.is_denied | assessment.known.is_barred):
        return "This answer rests on the direction, whatever links the two."
    if cell.estimate_includes_zero:
        return f"{x} and {y} are linked{_test(cell)}, in a way that the one estimate does not capture."
    return f"{x} and {y} are linked{_test(cell)}."


def _about_direction(cell: Cell) -> str:
    x, y, assessment, known = cell.x, cell.y, cell.assessment, cell.assessment.known
    if cell.has(assessment.rests_on_knowledge):
        return f"By what you know, {x} cannot cause {y}."
    if cell.has(known.is_randomized):
        return f"{x} was assigned at random, so nothing causes it."
    if (witness := cell.node_in(assessment.witnesses.in_favour)) is not None:
        tied, untied = (x, y) if cell.has(assessment.is_denied) else (y, x)
        return f"{witness} is tied to {tied} and hardly to {untied}, which could not be if {tied} caused {untied}."
    if cell.has(assessment.rests_on_parents):
        return f"{_until_parents(cell)}, which the graph and its half-samples put before {x}."
    if not cell.has(assessment.is_needed[DIRECTION]):
        return "This answer claims none." if cell.has(assessment.is_denied) else "The rows leave it open."
    if cell.has(known.is_ordered) and not cell.has(assessment.is_denied):
        return f"By what you know, {y} cannot cause {x}."
    if cell.is_denied_by_experiment:
        return f"An experiment set {x} and left {y} unchanged, though a small effect could have been missed."
    set_from_outside = x if cell.has(known.was_set) else y
    return f"An experiment set {set_from_outside} in some rows, and half-samples agree on the direction."


def _strength_needed(cell: Cell) -> str:
    """A clause on how strong a hidden cause would have to be, where there is an effect to explain away."""
    effect = cell.effect
    if effect is None or effect.robustness_value is None or cell.has(cell.assessment.is_denied):
        return ""
    if not excludes_zero(effect):
        return ""
    return f"; {strength_needed(effect.robustness_value, cell.strongest_covariate(), cell.x, cell.y)}"


def _about_confounding(cell: Cell) -> str:
    x, assessment = cell.x, cell.assessment
    if cell.has(assessment.known.is_randomized) and not cell.has(assessment.rests_on_knowledge):
        return "Randomisation rules it out."
    if cell.is_put_down_to_hidden_cause:
        return "In the graph, a hidden cause of both may explain their link."
    if cell.has(assessment.is_denied):
        return "This answer claims no effect for a hidden cause to explain."
    if cell.has(assessment.known.was_set):
        return (
            f"The experiment on {x} shows the link by itself. A hidden cause in the other rows could still "
            "bias its size."
        )
    if assessment.allows_hidden and cell.has(assessment.is_cause):
        return "The graph allows for hidden causes, and none that fits it explains the link away."
    if assessment.allows_hidden:
        return f"The answer allows for it{_strength_needed(cell)}."
    if cell.has(assessment.compared.sought_hidden):
        return f"The data show no sign of it{_strength_needed(cell)}."
    return f"The assessment could not look for signs of hidden confounding{_strength_needed(cell)}."


def grounds_of(cell: Cell) -> dict[str, Ground]:
    """A ground that fails is told by its first doubt."""
    about = {LINK: _about_link, DIRECTION: _about_direction, CONFOUNDING: _about_confounding}
    grounds = {}
    for name in GROUNDS:
        if doubts := [doubt for doubt, ground in cell.doubts.items() if ground == name]:
            grounds[name] = Ground(holds=False, text=doubt_in_words(cell, doubts[0]))
        else:
            grounds[name] = Ground(holds=cell.has(cell.assessment.is_needed[name]) or None, text=about[name](cell))
    return grounds
