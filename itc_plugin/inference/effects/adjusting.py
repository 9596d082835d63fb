"""What `adjustment=` means: a rule, or the user's own columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

from itc_plugin.core.errors import ITCError, quoted
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import Labels, plain
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.reach import may_follow
from itc_plugin.inference.effects import ida
from itc_plugin.inference.effects.covariates import Covariates

AUTO, PARENTS, OPTIMAL, OWN = "auto", "parents", "optimal", "own"
ADJUSTMENTS = (AUTO, *ida.ADJUSTMENTS)


def own_columns(adjustment: object) -> list[Hashable]:
    """The columns that the option lists; none for a rule. Anything else is refused."""
    if isinstance(adjustment, str) and adjustment in ADJUSTMENTS:
        return []
    if isinstance(adjustment, str | Mapping) or not isinstance(adjustment, Iterable):
        example = [adjustment] if isinstance(adjustment, str) else ["age", "sex"]
        raise ITCError(
            f"adjustment={adjustment!r} is not known. Use one of {quoted(ADJUSTMENTS)}, or a list of columns such "
            f"as {example}."
        )
    return [plain(name) for name in adjustment]


@dataclass(frozen=True)
class Adjustment:
    """A `rule`, with the `nodes` that it adds to each set of parents or, if it is `OWN`, uses in their place.

    If `is_barred`, the knowledge makes the effect exactly 0. The user's `groupings` are nodes of the data alone.
    """

    rule: str
    nodes: Given = ()
    is_barred: bool = False
    groupings: Given = ()

    @classmethod
    def automatic(cls, covariates: Covariates | None, treatment: int, target: int) -> Adjustment:
        """A graph that was given has no `covariates`: it is taken to hold every confounder."""
        if covariates is None:
            return cls(PARENTS)
        is_barred = covariates.constraints.bars(treatment, target)
        nodes = () if is_barred else covariates.of_pair(treatment, target)
        return cls(AUTO, nodes, is_barred) if nodes or is_barred else cls(PARENTS)

    @classmethod
    def own(
        cls, names: list[Hashable], labels: Labels, size: int, constraints: Constraints, pair: tuple[int, int]
    ) -> Adjustment:
        """Of the data's `labels`, the first `size` are nodes of the graph."""
        nodes = labels.nodes(names)
        if both := [node for node in pair if node in nodes]:
            raise ITCError(
                f"adjustment= holds {quoted(labels.of(both))}, and an effect cannot adjust for its own treatment or "
                "target. Leave it out."
            )
        groupings = tuple(node for node in nodes if node >= size)
        return cls(OWN, tuple(node for node in nodes if node < size), constraints.bars(*pair), groupings)

    def given(self, graph: Adjacency, treatment: int, parents: Given, target: int) -> Given | None:
        """What to adjust for under one set of parents; None where the effect is exactly 0."""
        if self.is_barred:
            return None
        if self.rule == OWN:
            return self.nodes + self.groupings
        rule = OPTIMAL if self.rule == OPTIMAL else PARENTS
        (given,) = ida.adjustment_sets(graph, treatment, parents, [target], rule, skip_non_ancestors=False)
        return None if given is None else tuple(sorted({*given, *self.nodes}))

    def what_may_follow(self, graph: Adjacency, labels: Labels, constraints: Constraints, treatment: int) -> Findings:
        """The user's own nodes that the knowledge puts after the treatment, or that the graph lets it cause."""
        if self.rule != OWN:
            return ()
        name, nodes = labels.names[treatment], [*self.nodes, *self.groupings]
        is_later = constraints.cannot_cause(nodes, [treatment])[:, 0] & (treatment not in constraints.randomized)
        later = [node for node, late in zip(nodes, is_later) if late or constraints.is_later(node, treatment)]
        below = may_follow(graph, treatment)
        is_earlier = constraints.cannot_cause([treatment], nodes)[0]
        reached = [node for node, early in zip(nodes, is_earlier) if node in below and not early and node not in later]
        return found_in(Kind.MAY_FOLLOW, labels.of(later), x=name, why="the knowledge puts it later") + found_in(
            Kind.MAY_FOLLOW, labels.of(reached), x=name, why="the graph has a path that could lead there"
        )
