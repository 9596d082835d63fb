"""What an estimate by instruments should be told with: their weakness, their disagreement, and what they assume."""

from __future__ import annotations

from itc_plugin.api.estimating import AskedEffect, Estimated, Remarks
from itc_plugin.core.errors import DataError, listing
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.inference.direct.compliance import side_effects
from itc_plugin.inference.effects.estimands import Regression
from itc_plugin.inference.effects.instruments import DISAGREEING, WEAK_F
from itc_plugin.inference.identification.in_drawings import front_door_in, instruments_in
from itc_plugin.inference.identification.strategies import Routes, Strategy
from itc_plugin.results.effect_row import number, p_in_words, with_interval

# Of instruments that disagree, so many are tried alone.
_MOST_ALONE = 5


def _effect_by(asked: AskedEffect, strategy: Strategy | None, like: Regression) -> str | None:
    """The same contrast by another strategy, in words; None if there is none, or the rows cannot show it."""
    if strategy is None:
        return None
    try:
        effect = asked.estimand.least_squares(Regression.by(strategy, like.contrast))
    except DataError:
        return None
    return with_interval(effect.estimate, effect.ci_low, effect.ci_high)


def _each_alone(asked: AskedEffect, used: Regression) -> str:
    names = asked.estimand.data.labels.names
    alone = {node: _effect_by(asked, Strategy(used.given, (node,)), used) for node in used.instruments[:_MOST_ALONE]}
    return listing(f"{names[node]} gives {effect or 'nothing'}" for node, effect in alone.items())


def about_instruments(asked: AskedEffect, estimated: Estimated, diagram: Diagram | None = None) -> Findings:
    """If they are weak and the `diagram` has a front door too, that says what it gives."""
    (row, used), findings = estimated, Findings()
    if used is None or row.first_stage_f is None:
        return ()
    if row.first_stage_f < WEAK_F:
        door = None if diagram is None else front_door_in(Routes.of(diagram, *asked.pair))
        effect = _effect_by(asked, door, used)
        offers = () if effect is None else (Kind.BY_FRONT_DOOR,)
        findings += found(
            Kind.WEAK_INSTRUMENTS, row.instruments, *offers, f=number(row.first_stage_f), least=WEAK_F, effect=effect
        )
    if row.overidentification_p is not None and row.overidentification_p < DISAGREEING:
        p_value = p_in_words(row.overidentification_p)
        offers = (Kind.EACH_ALONE,) if len(used.instruments) > 1 else ()  # One column may hold several arms.
        findings += found(
            Kind.INSTRUMENTS_DISAGREE, row.instruments, *offers, p=p_value, alone=_each_alone(asked, used)
        )
    return findings


def about_exclusion(asked: AskedEffect, assigned: Given) -> Findings:
    """For randomized instruments: the edges to the target that the user has not ruled out, and other routes."""
    analysis, target = asked.analysis, asked.estimand.target
    labels, constraints = analysis.labels, analysis.task.inputs.constraints
    x, y = labels.of(asked.pair)
    unsaid = labels.of(node for node in assigned if (node, target) not in constraints.forbidden)
    findings = found_in(Kind.EXCLUSION_ASSUMED, unsaid, x=x, y=y, edges=listing(f"{name} -> {y}" for name in unsaid))
    if analysis.tests is not None:
        findings += found_in(Kind.SIDE_EFFECTS, labels.of(side_effects(analysis.tests, assigned, asked.pair)), x=x, y=y)
    return findings


def about_unused_instruments(asked: AskedEffect, diagram: Diagram | None, used: Regression | None) -> Remarks:
    """A model names instruments for fear of a confounder. If its graph lacks one, say what they would give."""
    if asked.model is None or not asked.model.instruments or (used is not None and used.instruments):
        return Remarks()
    effect = None
    if diagram is not None and used is not None:
        confounded = Routes.of(diagram.with_edges(spouses=[asked.pair]), *asked.pair)
        effect = _effect_by(asked, instruments_in(confounded, lambda node: node not in asked.data.unusable), used)
    offers = () if effect is None else (Kind.BY_INSTRUMENTS,)
    return Remarks(found(Kind.INSTRUMENTS, asked.model.instruments, *offers, effect=effect))
