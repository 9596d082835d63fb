"""The public graph types: thin faces on a `Structure`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

from itc_plugin import limits
from itc_plugin.errors import GraphError
from itc_plugin.findings import Kind
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.drawing import from_networkx
from itc_plugin.graphs.equivalence import GraphClass, essential_graph
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.meaning import interpreted
from itc_plugin.graphs.named import NamedEdge, from_edges
from itc_plugin.graphs.reach import cyclic_arrows
from itc_plugin.labels import Labels, several
from itc_plugin.libraries import is_a

if TYPE_CHECKING:
    import networkx as nx

_Graph = TypeVar("_Graph", bound="PDAG")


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

    _structure: Structure

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError(f"Build a graph with {type(self).__name__}.from_edges(...) or as_graph(...).")

    @property
    def _graph(self) -> Graph:
        return self._structure.graph

    @property
    def _labels(self) -> Labels:
        return self._graph.labels

    @property
    def _edges(self) -> Adjacency:
        return self._graph.edges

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
        graph = from_edges(directed, undirected, nodes)
        cls._validate(graph)
        return face(Structure(graph), cls)

    @staticmethod
    def _validate(graph: Graph) -> None:
        """Any graph is a PDAG; `on_invalid` decides what becomes of one that stands for no DAG."""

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
            graph.graph[a, b] = graph.graph[b, a] = 1 if (a, b) in self._graph.conflicts else -1
        for tail, head in self._edges.arrows():
            graph.graph[tail, head], graph.graph[head, tail] = -1, 1
            graph.adjust_dpath(tail, head)
        return graph

    def _identity(self) -> tuple[frozenset[Any], ...]:
        conflicts = [frozenset(self._labels.of(edge)) for edge in self._graph.conflicts]
        return tuple(
            map(frozenset, (self.nodes, self.directed_edges, map(frozenset, self.undirected_edges), conflicts))
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PDAG) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        edges = self._edges.arrows() + self._edges.lines()
        shown = ", ".join("{} {} {}".format(*edge) for edge in self._graph.drawn(edges[:10]))
        shown += f", ... {len(edges):,} edges" if len(edges) > 10 else ""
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

    @staticmethod
    def _validate(graph: Graph) -> None:
        meaning = graph.meaning
        if meaning.dag is None:
            edges = graph.listing(meaning.offending)
            raise GraphError(f"This is no CPDAG: no DAG fits the edges {edges}. Use PDAG to keep it as drawn.")
        if not meaning.is_cpdag:
            differing = sorted(set(essential_graph(meaning.dag).arrows()) ^ set(graph.edges.arrows()))
            raise GraphError(
                f"This is no CPDAG: the v-structures imply other marks on {graph.listing(differing)}. "
                "Use PDAG to keep it as drawn, or CPDAG.from_dag for the class of a DAG."
            )

    @classmethod
    def from_dag(cls, dag: nx.DiGraph | PDAG, interventions: Iterable[Any] = ()) -> CPDAG:
        """What data could tell about a DAG.

        Each of `interventions` is one experiment beside the observational data: a node, or a list of
        nodes that were set together.
        """
        graph = _dag(dag)
        experiments = [
            set(
                graph.labels.nodes(
                    [each] if isinstance(each, Hashable) and each in graph.labels.index else several(each)
                )
            )
            for each in several(interventions)
        ]
        edges = essential_graph(graph.edges, experiments)
        meaning = GraphClass(edges, graph.edges, is_chain=True, is_cpdag=not experiments)
        return face(Structure(Graph(graph.labels, edges, known=meaning)), cls)


def _dag(dag: nx.DiGraph | PDAG) -> Graph:
    if isinstance(dag, PDAG):
        graph = structure_of(dag).graph
    elif is_a(dag, "networkx", "DiGraph"):
        graph = interpreted(replace(from_networkx(dag), pairs_arcs=False)).graph
    else:
        raise GraphError("from_dag takes a networkx DiGraph or a PDAG. Convert others with as_graph.")
    if lines := graph.edges.lines():
        raise GraphError(f"from_dag needs a DAG. Give a direction to {graph.listing(lines)}.")
    if cycle := cyclic_arrows(graph.edges):
        raise GraphError(f"from_dag needs a DAG. Break the cycle among {graph.listing(cycle)}.")
    return graph


def face(structure: Structure, kind: type[_Graph]) -> _Graph:
    """The public object for a structure."""
    graph = object.__new__(kind)
    graph._structure = structure
    return graph


def structure_of(graph: PDAG) -> Structure:
    """What a public graph stands for."""
    return graph._structure  # noqa: SLF001


def whole_face(graph: Graph) -> PDAG:
    """The public object for a closed graph, of the narrowest type that fits it."""
    return face(Structure(graph), CPDAG if graph.meaning.is_cpdag else PDAG)


def is_partial(graph: PDAG) -> bool:
    """Whether it was learned around one treatment only."""
    return any(finding.kind is Kind.PARTIAL for finding in structure_of(graph).findings)


def is_one_dag(graph: PDAG) -> bool:
    """Whether every edge has an arrow, and some of those say more than data could."""
    meaning = structure_of(graph).graph.meaning
    return meaning.dag is not None and not meaning.is_cpdag and not any(meaning.graph.siblings.values())
