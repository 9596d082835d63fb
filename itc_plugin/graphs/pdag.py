"""The public graph types."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from itc_plugin import limits
from itc_plugin.errors import GraphError, listing, quoted
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.equivalence import GraphClass, class_of, essential_graph
from itc_plugin.graphs.reach import cyclic_arrows
from itc_plugin.labels import Labels, plain, several

if TYPE_CHECKING:
    import networkx as nx

NamedEdge = tuple[Hashable, Hashable]
_Graph = TypeVar("_Graph", bound="PDAG")


def named_edges(edges: Iterable[Any], what: str, error: type[Exception] = GraphError) -> list[NamedEdge]:
    """Check that an argument is a list of pairs of different names."""
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise error(f"{what} takes a list of pairs such as [('a', 'b')], not {edges!r}.")
    pairs = []
    for edge in edges:
        ends = tuple(map(plain, edge)) if isinstance(edge, tuple | list | np.ndarray) else ()
        if len(ends) != 2 or not all(isinstance(end, Hashable) for end in ends):
            raise error(f"{what} takes a list of pairs such as [('a', 'b')]; {edge!r} is not a pair.")
        if ends[0] == ends[1]:
            raise error(f"There is an edge from {ends[0]!r} to itself. A variable cannot cause itself: remove it.")
        pairs.append((ends[0], ends[1]))
    return pairs


def hidden_confounders(evidence: str) -> GraphError:
    """The error for a graph that allows or declares unobserved variables."""
    return GraphError(
        f"{evidence}. ITC assumes that there are no hidden confounders: every common cause is a variable of "
        "the graph. Use a CPDAG or a DAG over observed variables, or a method made for latent variables."
    )


class PDAG:
    """An immutable graph with directed and undirected edges.

    It stands for the DAGs that keep every drawn arrow and add no v-structure. Build one with
    `from_edges`, `as_graph` or `read_graph`.

    >>> graph = PDAG.from_edges(directed=[("a", "b")], undirected=[("b", "c")])
    >>> graph
    PDAG(3 nodes: a -> b, b - c)
    >>> graph.siblings("b")
    ('c',)
    """

    _labels: Labels
    _edges: Adjacency
    _conflicts: frozenset[Edge]
    _caveats: tuple[str, ...]

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError(f"Build a graph with {type(self).__name__}.from_edges(...) or as_graph(...).")

    @classmethod
    def _wrap(
        cls: type[_Graph],
        labels: Labels,
        edges: Adjacency,
        conflicts: Collection[Edge] = (),
        caveats: tuple[str, ...] = (),
    ) -> _Graph:
        graph = object.__new__(cls)
        graph._labels, graph._edges = labels, edges
        graph._conflicts, graph._caveats = frozenset(conflicts), caveats
        return graph

    @classmethod
    def from_edges(
        cls: type[_Graph],
        directed: Iterable[NamedEdge] = (),
        undirected: Iterable[NamedEdge] = (),
        nodes: Iterable[Hashable] | None = None,
    ) -> _Graph:
        """Build a graph from (cause, effect) pairs and unordered pairs.

        `nodes` fixes the order and adds isolated nodes; if given, it must list every node.
        """
        arrows, lines = named_edges(directed, "directed="), named_edges(undirected, "undirected=")
        ends = dict.fromkeys(end for edge in arrows + lines for end in edge)
        labels = Labels(ends if nodes is None else map(plain, several(nodes)), error=GraphError)
        if unknown := [end for end in ends if end not in labels.index]:
            raise GraphError(f"The edges use {quoted(unknown)}, which the list of nodes lacks. Add them to it.")
        if len(labels) > limits.VARIABLES:
            raise GraphError(f"The graph has {len(labels):,} nodes; the limit is {limits.VARIABLES:,}.")
        edges = Adjacency()
        for pairs, add, same in (
            (arrows, edges.add_arrow, edges.children),
            (lines, edges.add_line, edges.siblings),
        ):
            for first, second in pairs:
                a, b = labels.index[first], labels.index[second]
                if b in edges.neighbours[a] and b not in same[a]:
                    raise GraphError(
                        f"There are two different edges between {first!r} and {second!r}. Keep one: feedback "
                        "is not supported, and an edge of unknown direction is one undirected edge."
                    )
                add(a, b)
        graph = cls._wrap(labels, edges)
        graph._validate()
        return graph

    def _validate(self) -> None:
        """Any graph is a PDAG; `on_invalid` decides what becomes of one that stands for no DAG."""

    @cached_property
    def _class(self) -> GraphClass:
        return class_of(self._edges, self._conflicts)

    @cached_property
    def _closed(self) -> PDAG:
        """This graph with every arrow that it implies."""
        kind = CPDAG if self._class.is_cpdag else PDAG
        closed = kind._wrap(self._labels, self._class.graph, self._conflicts)
        closed._class = self._class
        return closed

    def _renamed(self: _Graph, names: Iterable[Hashable]) -> _Graph:
        return self._wrap(Labels(names, error=GraphError), self._edges, self._conflicts, self._caveats)

    def _draw(self, edges: Iterable[Edge]) -> list[str]:
        """Edges as text, with the marks that they have in this graph."""
        names = self._labels.names
        return [
            f"{names[a]} {'<->' if (a, b) in self._conflicts else '->' if b in self._edges.children[a] else '-'} "
            f"{names[b]}"
            for a, b in edges
        ]

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The names, in order."""
        return self._labels.names

    @property
    def directed_edges(self) -> tuple[NamedEdge, ...]:
        """The (cause, effect) pairs."""
        return tuple((self.nodes[a], self.nodes[b]) for a, b in self._edges.arrows())

    @property
    def undirected_edges(self) -> tuple[NamedEdge, ...]:
        """The edges of unknown direction, once each. PC's conflict edges are among them."""
        return tuple((self.nodes[a], self.nodes[b]) for a, b in self._edges.lines())

    def parents(self, node: Hashable) -> tuple[Hashable, ...]:
        """The nodes with an arrow into `node`."""
        return self._labels.of(sorted(self._edges.parents[self._labels.node(node)]))

    def children(self, node: Hashable) -> tuple[Hashable, ...]:
        """The nodes with an arrow from `node`."""
        return self._labels.of(sorted(self._edges.children[self._labels.node(node)]))

    def siblings(self, node: Hashable) -> tuple[Hashable, ...]:
        """The nodes that share an undirected edge with `node`."""
        return self._labels.of(sorted(self._edges.siblings[self._labels.node(node)]))

    def to_networkx(self) -> nx.DiGraph:
        """A `DiGraph` in which an undirected edge is two opposite arcs."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        lines = self.undirected_edges
        graph.add_edges_from([*self.directed_edges, *lines, *((b, a) for a, b in lines)])
        return graph

    def to_causal_learn(self) -> Any:
        """A causal-learn `GeneralGraph`, with the names as text."""
        if len(self.nodes) > limits.DENSE_GRAPH_NODES:
            raise GraphError(
                f"A GeneralGraph is a dense matrix, and the limit is {limits.DENSE_GRAPH_NODES:,} nodes. "
                "Use to_networkx()."
            )
        from causallearn.graph.GeneralGraph import GeneralGraph
        from causallearn.graph.GraphNode import GraphNode

        graph = GeneralGraph([GraphNode(name) for name in Labels(map(str, self.nodes), error=GraphError).names])
        for a, b in self._edges.lines():
            graph.graph[a, b] = graph.graph[b, a] = 1 if (a, b) in self._conflicts else -1
        for tail, head in self._edges.arrows():
            graph.graph[tail, head], graph.graph[head, tail] = -1, 1
            graph.adjust_dpath(tail, head)
        return graph

    def _identity(self) -> tuple[frozenset[Any], ...]:
        conflicts = [frozenset(self._labels.of(edge)) for edge in self._conflicts]
        return tuple(
            map(frozenset, (self.nodes, self.directed_edges, map(frozenset, self.undirected_edges), conflicts))
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PDAG) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        edges = self._edges.arrows() + self._edges.lines()
        shown = ", ".join(self._draw(edges[:10])) + (f", ... {len(edges):,} edges" if len(edges) > 10 else "")
        return f"{type(self).__name__}({len(self.nodes):,} nodes: {shown or 'no edges'})"

    def _repr_html_(self) -> str:
        return f"<code>{escape(repr(self))}</code>"


class CPDAG(PDAG):
    """A `PDAG` that is known to be an essential graph: it has the arrows that all equivalent DAGs share.

    >>> CPDAG.from_dag(PDAG.from_edges([("a", "b"), ("b", "c")]))
    CPDAG(3 nodes: a - b, b - c)
    >>> CPDAG.from_dag(PDAG.from_edges([("a", "b"), ("b", "c")]), interventions=["a"])
    CPDAG(3 nodes: a -> b, b -> c)
    """

    def _validate(self) -> None:
        meaning = self._class
        if meaning.dag is None:
            edges = listing(self._draw(meaning.offending))
            raise GraphError(f"This is no CPDAG: no DAG fits the edges {edges}. Use PDAG to keep it as drawn.")
        if not meaning.is_cpdag:
            completed = essential_graph(meaning.dag)
            differing = sorted(set(completed.arrows()) ^ set(self._edges.arrows()))
            raise GraphError(
                f"This is no CPDAG: the v-structures imply other marks on {listing(self._draw(differing))}. "
                "Use PDAG to keep it as drawn, or CPDAG.from_dag for the class of a DAG."
            )

    @classmethod
    def from_dag(cls, dag: nx.DiGraph | PDAG, interventions: Iterable[Any] = ()) -> CPDAG:
        """What data could tell about a DAG.

        Each of `interventions` is one experiment beside the observational data: a node, or a list of
        nodes that were set together.
        """
        if not isinstance(dag, PDAG):
            if not (hasattr(dag, "is_directed") and dag.is_directed()):
                raise GraphError("from_dag takes a networkx DiGraph or a PDAG. Convert others with as_graph.")
            dag = PDAG.from_edges(dag.edges(), nodes=dag.nodes)
        if lines := dag._edges.lines():
            raise GraphError(f"from_dag needs a DAG. Give a direction to {listing(dag._draw(lines))}.")
        if cycle := cyclic_arrows(dag._edges):
            raise GraphError(f"from_dag needs a DAG. Break the cycle among {listing(dag._draw(cycle))}.")
        labels = dag._labels
        experiments = [
            set(
                labels.nodes(
                    [targets] if isinstance(targets, Hashable) and targets in labels.index else several(targets)
                )
            )
            for targets in several(interventions)
        ]
        graph = cls._wrap(labels, essential_graph(dag._edges, experiments))
        graph._class = GraphClass(graph._edges, dag._edges, is_chain=True, is_cpdag=not experiments)
        return graph
