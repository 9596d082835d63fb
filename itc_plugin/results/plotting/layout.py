"""A layered layout from causes on the left to effects on the right (Sugiyama et al. 1981)."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import combinations, pairwise

import networkx as nx

from itc_plugin.graphs.adjacency import Edge

# Passes over the columns to reduce crossings. They need not converge, so their number is fixed.
_SWEEPS = 8


@dataclass(frozen=True)
class Layout:
    """`columns` holds the nodes from top to bottom. An edge that skips columns has a waypoint in each.

    `routes` gives each edge's nodes and waypoints from left to right.
    """

    columns: list[list[Hashable]]
    routes: dict[Edge, list[Hashable]]


def _depths(nodes: list[int], edges: list[Edge]) -> dict[int, int]:
    """Edges point right in the order given, except for one that would close a cycle."""
    dag = nx.empty_graph(nodes, nx.DiGraph)
    for a, b in edges:
        if nx.has_path(dag, b, a):
            dag.add_edge(b, a)
        else:
            dag.add_edge(a, b)
    depth = {node: level for level, members in enumerate(nx.topological_generations(dag)) for node in members}
    # A node with more effects than causes moves up to them, which shortens its edges.
    for node in sorted(depth, key=depth.__getitem__, reverse=True):
        if dag.out_degree(node) > dag.in_degree(node):
            depth[node] = min(depth[child] for child in dag.succ[node]) - 1
    return depth


def _crossings(columns: list[list[Hashable]], links: nx.DiGraph) -> int:
    place = {node: row for column in columns for row, node in enumerate(column)}
    steps = ([(place[a], place[b]) for a in column for b in links.succ[a]] for column in columns)
    return sum((a - c) * (b - d) < 0 for step in steps for (a, b), (c, d) in combinations(step, 2))


def _untangled(columns: list[list[Hashable]], links: nx.DiGraph) -> list[list[Hashable]]:
    """Sort each column by the mean height of its neighbours, back and forth, and keep the best."""
    tried = []
    for sweep in range(_SWEEPS):
        side, in_turn = (links.succ, columns[::-1]) if sweep % 2 else (links.pred, columns)
        height = {node: row - len(column) / 2 for column in columns for row, node in enumerate(column)}
        for column in in_turn:
            pull = {v: sum(height[o] for o in side[v]) / len(side[v]) if side[v] else height[v] for v in column}
            column.sort(key=pull.__getitem__)
            height.update((node, row - len(column) / 2) for row, node in enumerate(column))
        tried.append([list(column) for column in columns])
    return min(tried, key=lambda each: _crossings(each, links))


def layered(nodes: list[int], edges: list[Edge]) -> Layout:
    depth = _depths(nodes, edges)
    columns: list[list[Hashable]] = [
        [v for v in nodes if depth[v] == level] for level in range(max(depth.values()) + 1)
    ]
    routes: dict[Edge, list[Hashable]] = {}
    links = nx.empty_graph(nodes, nx.DiGraph)
    for edge in edges:
        left, right = sorted(edge, key=depth.__getitem__)
        waypoints = [(edge, level) for level in range(depth[left] + 1, depth[right])]
        for _, level in waypoints:
            columns[level].append((edge, level))
        routes[edge] = [left, *waypoints, right]
        links.add_edges_from(pairwise(routes[edge]))
    return Layout(_untangled([column for column in columns if column], links), routes)
