"""What the public graph types share. Each is a thin face on a `Structure`."""

from __future__ import annotations

from collections.abc import Hashable
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.drawing import ARROW, TAIL
from itc_plugin.graphs.graph import Structure
from itc_plugin.graphs.named import NamedEdge

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Graph = TypeVar("_Graph", bound="Face")


class Face:
    _structure: Structure

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError(f"Build a graph with {type(self).__name__}.from_edges(...) or as_graph(...).")

    @property
    def _labels(self) -> Labels:
        return self._structure.graph.labels

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The names, in order."""
        return self._labels.names

    @property
    def directed_edges(self) -> tuple[NamedEdge, ...]:
        """The (cause, effect) pairs."""
        return tuple((self.nodes[a], self.nodes[b]) for a, b in self._structure.graph.edges.arrows())

    def parents(self, node: Hashable) -> tuple[Hashable, ...]:
        """The nodes with an arrow into `node`."""
        return self._labels.of(sorted(self._structure.graph.edges.parents[self._labels.node(node)]))

    def children(self, node: Hashable) -> tuple[Hashable, ...]:
        """The nodes with an arrow from `node`."""
        return self._labels.of(sorted(self._structure.graph.edges.children[self._labels.node(node)]))

    def to_causal_learn(self) -> Any:
        """A causal-learn `GeneralGraph`, with the names as text."""
        if len(self.nodes) > limits.DENSE_GRAPH_NODES:
            raise GraphError(
                f"A GeneralGraph is a dense matrix, and the limit is {limits.DENSE_GRAPH_NODES:,} nodes. "
                "Save it with write_graph."
            )
        from causallearn.graph.GeneralGraph import GeneralGraph
        from causallearn.graph.GraphNode import GraphNode

        graph = GeneralGraph([GraphNode(name) for name in Labels(map(str, self.nodes), error=GraphError).names])
        for a, b, marks in reversed(self._structure.graph.links()):  # An arrow hides a common cause beside it.
            graph.graph[a, b], graph.graph[b, a] = marks
            if marks == (TAIL, ARROW):
                graph.adjust_dpath(a, b)
        if self._structure.graph.allows_hidden:
            from causallearn.graph.NodeType import NodeType

            graph.set_pag(not self._structure.graph.is_single)
            for node in self._structure.graph.hidden:
                graph.nodes[node].set_node_type(NodeType.LATENT)
        return graph

    def plot(self, *, around: Hashable | None = None, ax: Axes | None = None) -> Axes:
        """Draw the graph from causes to effects, or only the variable `around` and its neighbours."""
        from itc_plugin.results.plotting.graph_pictures import plot_whole

        return plot_whole(self._structure.graph, around, ax)

    def _texts(self) -> list[str]:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Face) and self._structure.graph.identity() == structure_of(other).graph.identity()

    def __hash__(self) -> int:
        return hash(self._structure.graph.identity())

    def __repr__(self) -> str:
        edges = self._texts()
        shown = ", ".join(edges[:10]) + (f", ... {len(edges):,} edges" if len(edges) > 10 else "")
        return f"{type(self).__name__}({len(self.nodes):,} nodes: {shown or 'no edges'})"

    def _repr_html_(self) -> str:
        return f"<code>{escape(repr(self))}</code>"


def face(structure: Structure, kind: type[_Graph]) -> _Graph:
    """The public object for a structure."""
    graph = object.__new__(kind)
    graph._structure = structure
    return graph


def structure_of(graph: Face) -> Structure:
    """What a public graph stands for."""
    return graph._structure  # noqa: SLF001
