"""A pair with a column that never varies within a unit: the ordinary analysis, on one row for each unit."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.api.analysis import Analysis
from itc_plugin.api.repeated_measures.measures import Measures
from itc_plugin.api.route import Question
from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.core.findings import Kind, found, sentences
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Options
from itc_plugin.data.repeated.absorbing import means_of_units
from itc_plugin.results.pdags import PDAG
from itc_plugin.results.record import Record
from itc_plugin.results.relation import Relation

# Means that differ by less than this share of a column's spread are the same.
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class BetweenUnits:
    measures: Measures
    given_options: Options
    question: Question

    @cached_property
    def _means(self) -> dict[Hashable, np.ndarray]:
        """Of the columns that vary within units, and differ between them."""
        data, names = self.measures.data, self.measures.panel.labels.names
        values = data.cases()[:, data.labels.nodes(names)]
        means = means_of_units(values, self.measures.layout)
        differs = means.std(axis=0) > _SAME * values.std(axis=0)
        return {name: column for name, column, is_kept in zip(names, means.T, differs) if is_kept}

    def has(self, name: Hashable) -> bool:
        return name in self._means or self.measures.data.labels.index[name] in self.measures.fixed

    def _fixed_column(self, node: int) -> Any:
        data = self.measures.data
        values, words = data.cases()[self.measures.layout.starts, node], data.categories.get(data.labels.names[node])
        if words is None:
            return values
        return pd.Categorical.from_codes(
            values.astype(int), pd.Index(words, dtype=object), ordered=bool(data.steps[node])
        )

    @cached_property
    def frame(self) -> pd.DataFrame:
        """It keeps a column for every name, which the knowledge may use."""
        labels, n_units = self.measures.data.labels, self.measures.n_units
        columns = dict.fromkeys([*labels.columns, *labels.names], np.zeros(n_units)) | self._means
        columns |= {labels.names[node]: self._fixed_column(node) for node in self.measures.fixed}
        return pd.DataFrame(dict(enumerate(columns.values()))).set_axis(
            pd.Index(list(columns), tupleize_cols=False), axis=1
        )

    @cached_property
    def options(self) -> Options:
        data = self.measures.data
        kinds: dict[Hashable, str] = dict.fromkeys(self.frame.columns, "ignore") | dict.fromkeys(
            self._means, "continuous"
        )
        kinds |= {name: data.kinds[name] for name in data.labels.of(self.measures.fixed)}
        knowledge = None if self.given_options.knowledge is None else self.measures.knowledge
        return replace(self.given_options, repeated=None, labels=None, missing=None, kinds=kinds, knowledge=knowledge)

    def analysis(self, asked: list[Hashable]) -> Analysis:
        return Analysis.of(self.frame, self.options, replace(self.question, asked=asked))

    def without_link(self, pair: tuple[Hashable, Hashable], labels: Labels) -> Relation:
        """A table's cell for a column that never varies within a unit, and one that has the same mean in all."""
        doubt = (
            "One of the two never varies within a unit, and the other has the same mean in all, so no test can be made."
        )
        is_assessed = self.given_options.assess or (
            self.question.assesses_unasked and self.given_options.assess is None
        )
        return Relation(
            learner="order-search",
            method="global",
            treatment=pair[0],
            target=pair[1],
            type=RelationType.DEFINITE_NON_CAUSE,
            evidence=Evidence(),
            graph=PDAG.from_edges([], nodes=labels.names),
            is_firm=False if is_assessed else None,
            doubts=(doubt,) if is_assessed else (),
            _reasons=() if is_assessed else (doubt,),
        )

    def record_changes(self, result: Record, pair: tuple[Hashable, ...]) -> dict[str, Any]:
        """What makes an ordinary result on the units one of repeated measures."""
        measures = self.measures
        fixed = [name for name in pair if name not in self._means]
        told = found(Kind.BETWEEN_UNITS, fixed, unit=measures.repeated.unit, count=measures.n_units)
        return {
            "n_units": measures.n_units,
            "comparison": sentences(told)[0],
            "caveats": tuple(dict.fromkeys(sentences(measures.findings) + result.caveats)),
        }
