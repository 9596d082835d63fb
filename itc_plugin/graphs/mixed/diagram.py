"""A mixed graph as a plain DAG, with a latent node for each hidden common cause, so that d-separation applies."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Set
from dataclasses import dataclass

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.reach import ancestors, d_connected, descendants, search


@dataclass(frozen=True, eq=False)
class Diagram:
    """The nodes below `size` are observed, and those from there up to `end` are latent."""

    dag: Adjacency
    size: int
    end: int

    @classmethod
    def of(cls, size: int, arrows: Iterable[Edge], spouses: Iterable[Edge] = ()) -> Diagram:
        return cls(Adjacency(), size, size).with_edges(arrows, spouses)

    def with_edges(self, arrows: Iterable[Edge] = (), spouses: Iterable[Edge] = ()) -> Diagram:
        dag, latent = self.dag.copy(), self.end
        for arrow in arrows:
            dag.add_arrow(*arrow)
        for pair in spouses:
            for node in pair:
                dag.add_arrow(latent, node)
            latent += 1
        return Diagram(dag, self.size, latent)

    def without_arrows(self, arrows: Iterable[Edge]) -> Diagram:
        dag = self.dag.copy()
        for arrow in arrows:
            dag.remove(*arrow)
        return Diagram(dag, self.size, self.end)

    def observed(self, nodes: Iterable[int]) -> set[int]:
        return {node for node in nodes if node < self.size}

    def above(self, *nodes: int) -> set[int]:
        """The nodes with their ancestors."""
        return set(ancestors(self.dag, *nodes))

    def below(self, *nodes: int) -> set[int]:
        """The nodes with their descendants."""
        return set(descendants(self.dag, *nodes))

    def linked_to(self, node: int, given: Collection[int]) -> set[int]:
        """The nodes that are not d-separated from it."""
        return d_connected(self.dag, node, given)

    def fence(self, start: int, within: Set[int], is_post: Callable[[int], bool]) -> set[int]:
        """The nearest posts all around a node, in the moral graph of the ancestral set `within`.

        Held fixed, they separate it from every node of that set which lies beyond them (van der Zander et al. 2019).
        """
        dag = self.dag

        def step(node: int) -> set[int]:
            if node != start and is_post(node):
                return set()
            children = dag.children[node] & within
            return dag.parents[node].union(children, *(dag.parents[child] for child in children))

        return {node for node in search([start], step) if node != start and is_post(node)}

    def open_path(self, start: int, goal: int, given: Set[int]) -> tuple[int, ...]:
        """A shortest route that is open if the nodes `given` are held fixed; empty if there is none."""
        dag = self.dag
        # A place is a node, and whether it was entered along an arrow that points at it.
        came_from: dict[tuple[int, bool], tuple[int, ...]] = {(start, False): (start,)}
        queue = list(came_from)
        for node, is_entered_at_head in queue:
            path = came_from[node, is_entered_at_head]
            if node == goal:
                return path
            onward = [] if node in given else [(child, True) for child in sorted(dag.children[node])]
            if is_entered_at_head == (node in given):
                onward += [(parent, False) for parent in sorted(dag.parents[node])]
            for place in onward:
                if place not in came_from:
                    came_from[place] = (*path, place[0])
                    queue.append(place)
        return ()
