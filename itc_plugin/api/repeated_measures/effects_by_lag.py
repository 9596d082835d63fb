"""The effect at each lag, under each set of causes that the treatment can have within a step."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES, Estimator
from itc_plugin.api.effects_in_dags import effects_in_dags
from itc_plugin.api.estimating import AskedEffect
from itc_plugin.api.repeated_measures.repeated_analysis import RepeatedAnalysis
from itc_plugin.api.route import Question
from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, ITCError, counted, quoted
from itc_plugin.core.findings import Kind, found_in, sentences
from itc_plugin.core.options import Options
from itc_plugin.data.repeated.windows import Window
from itc_plugin.data.stats.independence import Given
from itc_plugin.inference.effects.adjusting import AUTO, OPTIMAL, OWN, own_columns
from itc_plugin.inference.effects.estimands import Estimand
from itc_plugin.inference.effects.parent_sets import parent_sets
from itc_plugin.inference.over_time.deciding import PanelDecider
from itc_plugin.results.effect_units import Units
from itc_plugin.results.effects_wording import coding_notes
from itc_plugin.results.lag_wording import few_carry_it, for_few_carrying
from itc_plugin.results.possible_effects import PossibleEffects
from itc_plugin.results.record import record_of
from itc_plugin.results.timed_results import EffectsByLag


def _check(rule: str, estimator: Estimator) -> None:
    unfit = {
        "estimator=": estimator.name != LEAST_SQUARES,
        "target_units=": estimator.units != "ate",
        "adjustment='optimal'": rule == OPTIMAL,
    }
    for option, is_set in unfit.items():
        if is_set:
            raise ITCError(
                f"{option} cannot be combined with repeated=, since it takes the rows for independent. Leave it out."
            )


def _own_set(analysis: RepeatedAnalysis, own: list[Hashable], pair: tuple[Hashable, Hashable]) -> Given:
    """What is stable in a unit, set by the time or a category is held fixed already."""
    measures = analysis.measures
    keys = (measures.repeated.unit, measures.repeated.time)
    names = measures.data.labels.of(measures.data.labels.nodes([name for name in own if name not in keys]))
    if both := [name for name in pair if name in names]:
        raise ITCError(
            f"adjustment= holds {quoted(both)}, and an effect cannot adjust for its own treatment or target. Leave it "
            "out."
        )
    for name in names:
        if name in measures.unusable and name not in (*measures.absorbed, *measures.held):
            raise analysis.labels.refusal(name)
    return tuple(measures.panel.labels.index[name] for name in names if name in measures.panel.labels.index)


def _sets(decider: PanelDecider, x: int, y: int, rule: str, *, is_open: bool) -> list[Given]:
    """Within the step. If a direct test added the pair's edge and left it open, the target may be a parent too."""
    graph = decider.graph
    sets = [
        tuple(node for node in each if node < graph.width)
        for each in parent_sets(graph.edges, x, graph.labels.names[x], limits.PARENT_SETS)
    ]
    if is_open:
        sets.append((*sets[0], y))
    return [decider.projections.usual_set(x, *each) for each in sets] if rule == AUTO else sets


def _about_errors(window: Window) -> str:
    if window.is_clustered_by_unit:
        errors = f"The errors are clustered by unit, of which there are {window.panel.n_units:,}."
    else:
        errors = "The errors allow for unequal spread" + (
            ", and for dependence within stretches." if window.panel.steps is not None else "."
        )
    if window.is_instrumented:
        errors += (
            f" Since the units are short, {counted(window.lags, 'lag')} would bias least squares, so earlier rows "
            "serve as instruments."
        )
    return errors


def _within_units(
    analysis: RepeatedAnalysis, names: tuple[Hashable, Hashable], rule: str, own: list[Hashable], estimator: Estimator
) -> PossibleEffects:
    within, data = analysis.within, analysis.measures.data
    estimand = Estimand(data, *data.labels.pair(*names))
    (contrast,), own_set = estimator.contrasts(estimand, data), _own_set(analysis, own, names)
    pairs = analysis.pair_within(names)
    relation, decider = within.relation(*names, pairs), within.decider
    pair = x, y = decider.panel.labels.pair(*names)
    is_open = pair in pairs.decided.added and not relation.is_definite_cause
    sets = [own_set] if rule == OWN else _sets(decider, x, y, rule, is_open=is_open)

    constraints, rows = decider.search.constraints, []
    for given in sets:
        for lag, slope in enumerate(
            decider.projections.by_lag(x, pairs.judge.last_lag(x, y, relation.type), given)[:, y]
        ):
            is_zero = y in constraints.randomized or (not lag and (y in given or constraints.bars(x, y)))
            if is_zero or np.isfinite(slope["error"]):
                row = within.effect(pair, given, lag, None if is_zero else slope, contrast.step)
                rows.append(replace(row, control_value=contrast.names[0], treatment_value=contrast.names[1]))
    if not rows and decider.projections.by_lag(x, 0, sets[0])["lacks_clusters"][0, y]:
        raise DataError(f"{few_carry_it(*names)} {for_few_carrying(names[0])}")
    if not rows:
        raise DataError(
            f"Too little is left of {names[0]!r} or {names[1]!r} to estimate from, once the rest is held fixed. Use "
            "fewer lags or columns."
        )
    later = [node for node in own_set if constraints.is_later(node, x) or node in decider.graph.present.children[x]]
    follows = found_in(
        Kind.MAY_FOLLOW, decider.panel.labels.of(later), x=names[0], why="the knowledge or the graph has it so"
    )
    is_own_valid = rule != OWN or (not later and decider.graph.present.parents[x] <= set(own_set))
    main = min((row for row in rows if row.adjustment_set is not None), key=lambda row: row.p_value, default=None)
    return EffectsByLag(
        **record_of(relation, caveats=relation.caveats + sentences(follows)),
        relation=relation,
        is_identified=is_own_valid
        and not (is_open or (decider.graph.present.siblings[x] and relation.type != "definite_non_cause")),
        estimator=estimator.name,
        adjustment=rule,
        _rows=tuple(rows),
        _units=Units.of(data, *names, are_repeated=True),
        _notes=coding_notes(data, estimand.treatment, estimand.target),
        _main=main,
        _about_errors=_about_errors(decider.projections.window(0)),
    )


def repeated_effects(
    source: object, names: tuple[Hashable, Hashable], options: Options, choice: object, estimator: Estimator
) -> PossibleEffects:
    own, rule = own_columns(choice), choice if isinstance(choice, str) else OWN
    analysis = RepeatedAnalysis.of(source, options, Question(asked=[*names, *own]))
    names = analysis.names_of(*names)
    if analysis.is_within(names):
        _check(rule, estimator)
        return _within_units(analysis, names, rule, own, estimator)
    analysis.check_between(names)
    between, measures = analysis.between, analysis.measures
    # What all units share at a time cannot differ between them, and the categories are there as shares.
    kept = [name for name in own if name not in (measures.repeated.unit, measures.repeated.time, *measures.absorbed)]
    own = [column for name in kept for column in between.columns_for(name)]
    effects = effects_in_dags(
        AskedEffect.of(between.frame, names, between.options, own if rule == OWN else rule, estimator)
    )
    return replace(effects, relation=between.completed(effects.relation), **between.record_changes(effects, names))
