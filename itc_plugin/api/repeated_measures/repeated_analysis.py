"""One table of repeated measures under one set of options. It answers as an `Analysis` does."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from itc_plugin.api.analysis import Analysis
from itc_plugin.api.refusals import check_repeated
from itc_plugin.api.repeated_measures.between_units import BetweenUnits
from itc_plugin.api.repeated_measures.measures import Measures
from itc_plugin.api.repeated_measures.within_units import WithinPairs, WithinUnits
from itc_plugin.api.route import Question
from itc_plugin.api.sources import is_data
from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.evidence import CLASSES
from itc_plugin.core.findings import Kind, found, found_in, sentences
from itc_plugin.core.grid import SELF, Answers, Grid
from itc_plugin.core.labels import Labels
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.options import Options
from itc_plugin.core.progress import stage
from itc_plugin.data.covariance import stands_for
from itc_plugin.data.frames import as_table
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.declaration import Repeated
from itc_plugin.data.resamples import Resampling
from itc_plugin.inference.assessment.resampling import Tally
from itc_plugin.inference.assessment.verdicts import GROUNDS, LINK, NotAssessed, Verdicts
from itc_plugin.results.offers import Offers
from itc_plugin.results.pdags import PDAG
from itc_plugin.results.record import Record, record_of
from itc_plugin.results.relation import Relation
from itc_plugin.results.relation_table import RelationTable, assessment_of

_NO_PAIR = "No two of these columns can be compared, within units or between them. Ask about others."


class _Part(NamedTuple):
    """Some rows and columns of a grid, as a `grid` on other labels, and where they stand."""

    grid: Grid
    places: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, whole: Grid, labels: Labels) -> _Part | None:
        """None if it holds no pair."""
        sides = [whole.labels.of(nodes) for nodes in (whole.treatments, whole.targets)]
        treatments, targets = ([labels.index[name] for name in names if name in labels.index] for names in sides)
        if not (treatments and targets) or len({*treatments, *targets}) < 2:
            return None
        return cls(
            Grid(labels, treatments, targets), np.ix_(*([name in labels.index for name in names] for names in sides))
        )


def _verdicts_within(pairs: WithinPairs) -> Verdicts | NotAssessed:
    if isinstance(pairs.support, NotAssessed):
        return pairs.support
    verdicts = replace(Verdicts.of_nothing(pairs.support.shape), support=pairs.support)
    for row, column in np.argwhere(pairs.decided.codes != SELF).tolist():
        judged = pairs.judged(row, column)
        for ground in GROUNDS:
            verdicts.fails[ground][row, column] = judged.fails(ground)
            verdicts.is_needed[ground][row, column] = judged.needs(ground)
        effect = (0, 0, 0) if judged.tested is None else (judged.tested.slope["estimate"], *judged.tested.interval)
        for values, value in zip(verdicts.effects, effect):
            values[row, column] = value
    return verdicts


@dataclass(frozen=True, eq=False)
class RepeatedAnalysis:
    """A pair that varies within units is compared within them, and any other pair between them."""

    measures: Measures
    options: Options
    question: Question

    @classmethod
    def of(cls, source: object, options: Options, question: Question) -> RepeatedAnalysis:
        table, repeated = as_table(source), options.repeated
        if not isinstance(repeated, Repeated):
            raise ITCError("repeated= takes an itc.Repeated, such as itc.Repeated(unit='state', time='year').")
        if not is_data(table) or stands_for(table):
            raise ITCError(
                "repeated= describes rows to learn from, and a graph or a covariance matrix has none. Leave it out."
            )
        check_repeated(options)
        with stage("Checking the input", options.progress):
            return cls(Measures.of(table, repeated, options, question), options, question)

    @cached_property
    def between(self) -> BetweenUnits:
        return BetweenUnits(self.measures, self.options, self.question)

    @cached_property
    def _too_few_units(self) -> dict[Hashable, str]:
        """The columns that could be compared only between units, if those are too few."""
        measures = self.measures
        why = Why.SAME_WITHIN_UNITS.value.format(count=measures.n_units, least=FEWEST_ROWS)
        return dict.fromkeys(measures.data.labels.of(measures.fixed), why) if measures.n_units < FEWEST_ROWS else {}

    @cached_property
    def labels(self) -> Labels:
        unusable = self.measures.unusable | self._too_few_units
        labels = self.measures.labels_without(unusable)
        if len(labels) < 2 and not any(name in unusable for name in self.question.asked):
            (left_out,) = sentences(found_in(Kind.LEFT_OUT, unusable.items()))
            raise DataError(f"Fewer than two columns are left to compare. {left_out}")
        return labels

    @cached_property
    def within(self) -> WithinUnits:
        return WithinUnits(self.measures, self.labels, self.options, self.question.is_assessed_under(self.options))

    def names_of(self, treatment: Hashable, target: Hashable) -> tuple[Hashable, Hashable]:
        x, y = self.labels.of(self.labels.pair(treatment, target))
        return x, y

    def is_within(self, pair: tuple[Hashable, Hashable]) -> bool:
        return all(name in self.measures.panel.labels.index for name in pair)

    def check_between(self, pair: tuple[Hashable, Hashable]) -> None:
        if alike := [name for name in pair if not self.between.has(name)]:
            (other,) = set(pair).difference(alike)
            raise DataError(
                f"{other!r} never varies within a unit, and {alike[0]!r} has the same mean in every unit. So neither "
                "can be seen to change the other. Ask about another pair."
            )

    def pair_within(self, pair: tuple[Hashable, Hashable]) -> WithinPairs:
        labels = self.measures.panel.labels
        x, y = labels.pair(*pair)
        return self.within.pairs(Grid(labels, [x], [y]), is_alone=True)

    def relation(self, treatment: Hashable, target: Hashable) -> Relation:
        pair = self.names_of(treatment, target)
        if self.is_within(pair):
            return self.within.relation(*pair, self.pair_within(pair))
        self.check_between(pair)
        return self.between.completed(self.between.analysis(list(pair)).relation(*pair))

    def _between_part(self, grid: Grid) -> tuple[Analysis, _Part] | None:
        """None unless the grid has a column that never varies within a unit."""
        names = grid.labels.of(dict.fromkeys([*grid.treatments, *grid.targets]))
        if all(name in self.measures.panel.labels.index for name in names):
            return None
        if sum(map(self.between.has, names)) < 2:
            return None
        analysis = self.between.analysis(
            [name for name in names if name in self.question.asked and self.between.has(name)]
        )
        part = _Part.of(grid, analysis.labels)
        return None if part is None else (analysis, part)

    def _cell(
        self,
        within: tuple[WithinPairs, PDAG] | None,
        between: RelationTable | None,
        treatment: Hashable,
        target: Hashable,
    ) -> Relation:
        pair = self.names_of(treatment, target)
        if within is not None and self.is_within(pair):
            return self.within.relation(*pair, *within)
        if between is not None and pair[0] in between.treatments and pair[1] in between.targets:
            return self.between.completed(between.relation(*pair))
        return self.between.without_link(pair, self.labels)

    def _record(self, within: WithinPairs | None, between: RelationTable | None) -> Record:
        measures, fixed = self.measures, self.measures.data.labels.of(self.measures.fixed)
        left_out = sentences(found_in(Kind.LEFT_OUT, self._too_few_units.items()))
        if between is None:
            return Record(**record_of(self.within.record, caveats=self.within.record.caveats + left_out))
        changes = self.between.record_changes(between, fixed)
        if within is None:
            return Record(**record_of(between, **changes))
        record, told = (
            self.within.record,
            found(Kind.BETWEEN_UNITS, fixed, unit=measures.repeated.unit, count=measures.n_units),
        )
        caveats = tuple(dict.fromkeys(record.caveats + changes["caveats"]))
        return Record(**record_of(record, caveats=caveats, comparison=f"{record.comparison} {sentences(told)[0]}"))

    def _with_changes(self, verdicts: Verdicts | NotAssessed | None, answers: Answers) -> Verdicts | NotAssessed | None:
        """The doubts that `DropOut` and `BetweenUnits.completed` give each pair."""
        if isinstance(verdicts, Verdicts):
            self.measures.drop_out.mark(verdicts, answers)
        if isinstance(verdicts, Verdicts) and self.measures.fixed:
            grid = answers.grid
            for row, column in np.argwhere((answers.codes == 0) & verdicts.is_needed[LINK]).tolist():
                x, y = grid.labels.of((grid.treatments[row], grid.targets[column]))
                verdicts.fails[LINK][row, column] |= self.between.differs_over_time(x, y)
        return verdicts

    def table(self, grid: Grid) -> tuple[RelationTable, Answers]:
        codes = np.zeros((len(grid.treatments), len(grid.targets)), np.int8)
        parts, between, within, graph = [], None, None, None
        if (found_between := self._between_part(grid)) is not None:
            analysis, part = found_between
            between, answers = analysis.table(part.grid)
            codes[part.places], graph = answers.codes, between.graph
            parts.append((part.places, assessment_of(between)))
        if (own := _Part.of(grid, self.measures.panel.labels)) is not None:
            within = self.within.pairs(own.grid, is_alone=False)
            codes[own.places], graph = within.decided.codes, self.within.public_graph(within.decided)
            parts.append((own.places, _verdicts_within(within)))
        if not parts:
            raise DataError(_NO_PAIR)
        codes[grid.diagonal()] = SELF
        of_within = (within, graph) if within is not None and isinstance(graph, PDAG) else None
        table = RelationTable(
            **record_of(self._record(within, between)),
            graph=graph,
            _grid=grid,
            _codes=codes,
            _offers=Offers(self.measures.data.labels, self.measures.constraints),
            _relation=partial(self._cell, of_within, between),
            _alone=self.relation,
            _assessment=self._with_changes(Verdicts.joined(codes.shape, parts), Answers(grid, codes)),
        )
        return table, Answers(grid, codes)

    def count_answers(self, grid: Grid, whole: Record, how: Resampling, n_resamples: int) -> Tally:
        """`whole` is the result on all the rows. A pair that neither comparison has is a non-cause in all."""
        counts, tallies = np.zeros((len(grid.treatments), len(grid.targets), len(CLASSES))), []
        counts[..., 0] = 1
        if (found_between := self._between_part(grid)) is not None:
            analysis, part = found_between
            tallies.append((part, analysis.count_answers(part.grid, whole, how, n_resamples)))
        if (own := _Part.of(grid, self.measures.panel.labels)) is not None:
            is_alone = isinstance(whole, Relation) and bool(self.within.decider.decide(own.grid, is_alone=True).added)
            tallies.append((own, self.within.decider.count_answers(own.grid, how, n_resamples, is_alone=is_alone)))
        if not tallies:
            raise DataError(_NO_PAIR)
        for part, tally in tallies:
            counts[part.places] = tally.counts / max(n_resamples - tally.n_failed, 1)
        worst = max((tally for _, tally in tallies), key=lambda tally: tally.n_failed)
        return worst._replace(counts=counts * (n_resamples - worst.n_failed))


def analysis_of(source: object, options: Options, question: Question) -> Analysis | RepeatedAnalysis:
    if options.repeated is None:
        return Analysis.of(source, options, question)
    return RepeatedAnalysis.of(source, options, question)
