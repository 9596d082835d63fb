"""The graph of the `CausalModel` that stands for one estimate."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, NamedTuple

from itc_plugin.core.errors import warn
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.equivalence import class_of, with_parents
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.projection import spouses_of
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.estimands import Regression

if TYPE_CHECKING:
    import networkx as nx


class Sketch(NamedTuple):
    """Arrows, and each unobserved node with those that it points at."""

    arrows: Sequence[Edge]
    latents: Sequence[tuple[Hashable, Set[int]]] = ()

    @property
    def nodes(self) -> set[int]:
        return {node for nodes in (*self.arrows, *(below for _, below in self.latents)) for node in nodes}

    def named(self, names: Mapping[int, str]) -> nx.DiGraph:
        import networkx as nx

        graph = nx.empty_graph(names.values(), nx.DiGraph)
        graph.add_edges_from((names[tail], names[head]) for tail, head in self.arrows)
        for latent, below in self.latents:
            name = str(latent)
            while name in graph:
                name += "_"
            graph.add_edges_from((name, names[node]) for node in sorted(below))
        return graph


def _of_drawing(drawn: Pag) -> Sketch:
    latents = [(name, below) for name, below in drawn.latents.items() if len(below) > 1]
    unnamed = [{*pair} for pair in spouses_of(drawn) if not any(below.issuperset(pair) for _, below in latents)]
    return Sketch(drawn.edges.arrows(), [*latents, *((f"U{number}", pair) for number, pair in enumerate(unnamed, 1))])


def _of_regression(pair: Edge, regression: Regression | None) -> Sketch:
    if regression is None:
        return Sketch([])
    x, y = pair
    arrows = [pair, *((node, end) for node in regression.given for end in (*regression.instruments, x, y))]
    arrows += [(node, x) for node in regression.instruments]
    return Sketch(arrows, [("U", {x, y})] if regression.instruments else [])


def sketch_for(graph: AnyGraph | None, pair: Edge, parents: Given, regression: Regression | None) -> Sketch:
    """A drawing as it is, or a DAG of the class with these parents. `graph` is None where no whole one is known."""
    if isinstance(graph, Pag):
        if not graph.kind.is_class:
            return _of_drawing(graph)
    elif graph is not None and (dag := class_of(with_parents(graph.edges, pair[0], parents)).dag) is not None:
        return Sketch(dag.arrows())
    warn(["No whole DAG is known, so the model's graph has only the pair and the adjustment set."])
    return _of_regression(pair, regression)
