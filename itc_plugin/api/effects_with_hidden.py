"""The effect where confounders may be hidden: by adjustment, instruments or a front door, or else no number."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES
from itc_plugin.api.analysis import Analysis
from itc_plugin.api.estimating import AskedEffect, Estimated, Remarks
from itc_plugin.api.instrument_remarks import about_exclusion, about_instruments, about_unused_instruments
from itc_plugin.api.model_fit import about_form, about_graph
from itc_plugin.core.errors import ITCError
from itc_plugin.core.findings import Findings, Kind, found, found_in, sentences
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.projection import class_of_drawing
from itc_plugin.graphs.reach import search
from itc_plugin.inference.direct.compliance import assignments_of
from itc_plugin.inference.direct.negligible import most_missed_effect, usual_change
from itc_plugin.inference.effects.adjusting import AUTO, OWN, Adjustment
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.identification.in_classes import PairInClass
from itc_plugin.inference.identification.in_drawings import Candidates, diagram_of, identify_in_drawing
from itc_plugin.inference.identification.strategies import (
    ADJUSTMENT,
    Identification,
    NoEffect,
    Routes,
    Strategy,
)
from itc_plugin.results.effect_row import PossibleEffect
from itc_plugin.results.effect_units import Units
from itc_plugin.results.effects_wording import coding_notes
from itc_plugin.results.face import structure_of
from itc_plugin.results.identified_effects import IdentifiedEffects, Level
from itc_plugin.results.record import record_of
from itc_plugin.results.relation import Relation

# An instrument that fewer of the pair's rows have than this is used only for want of others.
_SHARE_OF_ROWS = 0.5
_AGAINST_INSTRUMENTS = (Kind.EXCLUSION_ASSUMED, Kind.SIDE_EFFECTS, Kind.WEAK_INSTRUMENTS, Kind.INSTRUMENTS_DISAGREE)


class _Answer(NamedTuple):
    relation: Relation
    level: Level


def _pag_of(relation: Relation) -> Pag:
    graph = structure_of(relation.graph).graph
    assert isinstance(graph, Pag)
    return graph


def _pair_in(asked: AskedEffect, graph: Pag) -> PairInClass:
    return PairInClass(graph, *asked.pair, is_randomized=asked.estimand.is_randomized)


def _preferred_instruments(asked: AskedEffect) -> list[Candidates]:
    """Those that cost few rows, or else any that can be used."""
    data = asked.estimand.data

    def is_usable(node: int) -> bool:
        return node not in data.unusable

    enough = _SHARE_OF_ROWS * data.cases_having([*asked.pair]).n_rows

    def costs_few_rows(node: int) -> bool:
        return is_usable(node) and data.cases_having([*asked.pair, node]).n_rows >= enough

    return [costs_few_rows, is_usable] if data.has_gaps else [is_usable]


def _answer_in(asked: AskedEffect, analysis: Analysis) -> _Answer:
    relation = analysis.relation(*asked.names)
    graph = _pag_of(relation)
    if graph.kind.is_class:
        way = _pair_in(asked, graph).identify()
    else:
        way = identify_in_drawing(Routes.of(diagram_of(graph), *asked.pair), _preferred_instruments(asked))
    return _Answer(relation, Level(graph, relation.type, way))


def _with_assignments(asked: AskedEffect, assigned: Given) -> Strategy:
    """Randomized instruments need no covariates, and are sharpened by those that came before all of them."""
    covariates, target = asked.analysis.covariates, asked.estimand.target
    if covariates is None:
        return Strategy(instruments=assigned)
    earlier = set.intersection(*(set(covariates.of_pair(node, target)) for node in assigned))
    return Strategy(tuple(sorted(earlier - {*asked.pair, *assigned})), assigned)


def _with_earlier(asked: AskedEffect, graph: Pag, least: Strategy) -> Strategy:
    """A learned graph drops weak confounders. So add what is known to come first, unless that opens a back door."""
    covariates = asked.analysis.covariates
    if covariates is None:
        return least
    pair, earlier = _pair_in(asked, graph), set(covariates.of_pair(*asked.pair))
    for added in (earlier, earlier.intersection(pair.widest_set())):
        if pair.allows(given := tuple(sorted({*least.given, *added}))):
            return Strategy(given)
    return least


def _in_a_class(asked: AskedEffect, level: Level) -> Identification:
    """What knowledge adds to a PAG's own answer.

    A trial's assignment is used even if the graph shows no confounder, since a weak one would not show.
    """
    constraints = asked.analysis.task.inputs.constraints
    if asked.analysis.covariates is not None and constraints.bars(*asked.pair):
        return NoEffect()
    if assigned := assignments_of(level.graph, constraints, asked.analysis.tests, asked.pair):
        return _with_assignments(asked, assigned)
    return _with_earlier(asked, level.graph, level.found) if isinstance(level.found, Strategy) else level.found


def _allows(asked: AskedEffect, graph: Pag, given: Given) -> bool:
    if graph.kind.is_class:
        return _pair_in(asked, graph).allows(given)
    return Routes.of(diagram_of(graph), *asked.pair).allows(Strategy(given))


def _check_estimator(asked: AskedEffect, strategy: Strategy) -> None:
    estimator = asked.estimator
    if strategy.name == ADJUSTMENT:
        return
    why = f"Only {'an instrument' if strategy.instruments else 'a front door'} identifies this effect"
    if estimator.name != LEAST_SQUARES:
        raise ITCError(f"{why}, and estimator={estimator.name!r} would adjust instead. Leave it out.")
    if estimator.units != "ate":
        raise ITCError(f"{why}, and that gives none for target_units={estimator.units!r}. Leave it out.")


def _rows(asked: AskedEffect, level: Level, contrasts: list[Contrast]) -> list[Estimated]:
    graph, way, (x, y) = level.graph, level.found, asked.pair
    parents, is_model = tuple(sorted(graph.edges.parents[x])), asked.model is not None and asked.rule != OWN
    if isinstance(way, NoEffect):
        return [asked.estimated(graph, parents, contrast, None, is_model=is_model) for contrast in contrasts]
    if not isinstance(way, Strategy):
        return []
    _check_estimator(asked, way)
    modifiers: Given = ()
    if way.name == ADJUSTMENT and asked.modifiers:
        follows = {y, *search([x], graph.marked.onward)}
        usable = (node for node in asked.modifiers if node not in follows and not asked.data.is_grouping(node))
        # A product with the treatment holds a modifier fixed in part, which must open no back door.
        modifiers = tuple(node for node in usable if _allows(asked, graph, (*way.given, node)))
    regressions = [Regression.by(way, each, modifiers) for each in contrasts]
    return [asked.estimated(graph, parents, each.contrast, each, is_model=is_model) for each in regressions]


def _about_estimates(asked: AskedEffect, graph: Pag, estimated: list[Estimated]) -> Remarks:
    if not estimated:
        unusable = [(graph.labels.names[node], str(why)) for node, why in asked.data.unusable.items()]
        return Remarks(() if asked.model is None else asked.model.findings, found_in(Kind.UNUSABLE_NODES, unusable))
    regressions = [each.regression for each in estimated]
    diagram = None if graph.kind.is_class else diagram_of(graph)
    remarks = [
        asked.about_model(regressions),
        asked.about_rows(estimated),
        asked.about_groupings(),
        Remarks(about_instruments(asked, estimated[0], diagram)),
        about_form(asked, regressions),
    ]
    if diagram is not None:
        remarks += [
            about_graph(asked, diagram, regressions[0]),
            about_unused_instruments(asked, diagram, regressions[0]),
        ]
    return Remarks.joined(remarks)


def _about_list(asked: AskedEffect, graph: Pag, own: Adjustment) -> Remarks:
    """Nothing if the list is valid. The graph judges its nodes, and the knowledge alone its groupings."""
    x, y = graph.labels.of(asked.pair)
    invalid = () if _allows(asked, graph, own.nodes) else found(Kind.INVALID_LIST, x=x, y=y)
    caveats, notes = asked.about_own_list(replace(own, nodes=()), Adjacency())
    return Remarks(invalid + caveats, notes)


def _about_unused_assignments(asked: AskedEffect, level: Level) -> Findings:
    is_by_instruments = isinstance(level.found, Strategy) and level.found.instruments
    if is_by_instruments or not level.graph.kind.is_class or asked.rule == OWN or asked.estimand.is_randomized:
        return ()
    labels, randomized = asked.analysis.labels, asked.analysis.task.inputs.constraints.randomized
    x, y = labels.of(asked.pair)
    return found_in(Kind.NO_INSTRUMENT, labels.of(sorted(randomized - {*asked.pair})), x=x, y=y)


def _by_randomized_instruments(asked: AskedEffect, way: Identification) -> AskedEffect:
    """They get a trial's errors, and its way with the gaps of covariates."""
    analysis = asked.analysis
    instruments = way.instruments if isinstance(way, Strategy) else ()
    if analysis.task.inputs.constraints.randomized.isdisjoint(instruments):
        return asked
    data = asked.estimand.data if analysis.covariates is None else analysis.covariates.forms_for(instruments[0]).data
    return replace(asked, estimand=replace(asked.estimand, data=data, is_randomized=True))


def _could_miss_much(estimand: Estimand, row: PossibleEffect) -> bool:
    """Whether its interval reaches an effect that a non-cause must rule out."""
    step = usual_change(estimand.data, estimand.treatment) if row.control_value is None else 1
    return max(-row.ci_low, row.ci_high) * step > most_missed_effect(estimand.data, estimand.target)


def effects_with_hidden(asked: AskedEffect) -> IdentifiedEffects:
    if asked.rule not in (AUTO, OWN):
        raise ITCError(
            f"adjustment={asked.rule!r} is right only with no hidden confounders. Leave it out, so that a valid set is "
            "found if there is one; or list the columns yourself."
        )
    analysis, contrasts = asked.analysis, asked.estimator.contrasts(asked.estimand, asked.data)
    own_list = asked.own_adjustment() if asked.rule == OWN else None
    relation, level = _answer_in(asked, analysis)
    graph, wider = level.graph, None
    if not graph.kind.is_class and (pag := class_of_drawing(graph)) is not None:
        wider = _answer_in(asked, analysis.on_graph(pag))

    about_list = Remarks()
    if own_list is not None:
        level = level._replace(found=Strategy(own_list.nodes + own_list.groupings))
        about_list = _about_list(asked, graph, own_list)
    elif graph.kind.is_class:
        level = level._replace(found=_in_a_class(asked, level))
    asked = _by_randomized_instruments(asked, level.found)
    estimated = _rows(asked, level, contrasts)
    rows, trial, exclusion = [each.row for each in estimated], None, Findings()
    if graph.kind.is_class and isinstance(level.found, Strategy) and level.found.instruments:
        trial = analysis.relation(rows[0].instruments[0], asked.names[1])
        exclusion = about_exclusion(asked, level.found.instruments)
    about_trial = Remarks(exclusion, _about_unused_assignments(asked, level))
    remarks = Remarks.joined([about_list, about_trial, _about_estimates(asked, graph, estimated)])

    is_identified, caveats = bool(rows) and not any(about_list), relation.caveats + sentences(remarks.caveats)
    if asked.model is not None and wider is not None:  # As without hidden confounders, a model is judged by its class.
        relation, is_identified = wider.relation, is_identified and isinstance(wider.level.found, Strategy | NoEffect)
        caveats = tuple(dict.fromkeys(caveats + relation.caveats))
    data = asked.estimand.data
    units = Units.of(data, *graph.labels.of(asked.pair))
    return IdentifiedEffects(
        **record_of(relation, caveats=caveats),
        relation=relation,
        is_identified=is_identified,
        estimator=asked.estimator.name,
        adjustment=asked.rule,
        _rows=tuple(rows),
        _units=units,
        _notes=(coding_notes(data, *asked.pair) if rows else ()) + sentences(remarks.notes),
        _is_refuted=remarks.refute_graph,
        _is_valid=not any(about_list),
        _own=level,
        _wider=wider and wider.level,
        _trial=trial,
        _could_miss_much=trial is not None and any(_could_miss_much(asked.estimand, row) for row in rows),
        _own_doubts=sentences(
            [
                *about_list.caveats,
                *about_list.notes,
                *(each for each in remarks.caveats if each.kind in _AGAINST_INSTRUMENTS),
            ]
        ),
    )
