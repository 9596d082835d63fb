"""What a graph means. The same edges can be a class that data gave, or one drawing that is taken at its word.

                     no hidden confounders   hidden confounders allowed
    a class          DAG_CLASS               PAG, SHARPENED_PAG
    at its word      DAG                     MIXED_GRAPH

`meaning.kind_of` decides the kind when a graph comes in. Every graph carries it from then on.
"""

from __future__ import annotations

from enum import Enum

from itc_plugin.core.errors import GraphError, quoted

# The attribute under which a file or another library's graph keeps the kind.
KIND_ATTRIBUTE = "itc_kind"


class GraphKind(Enum):
    """The values stand in users' files, so they never change."""

    # A CPDAG, perhaps with more arrows from knowledge or experiments, or with PC's conflict edges.
    DAG_CLASS = "dag_class"
    # Arrows alone, which say more than data could.
    DAG = "dag"
    # The marks that all equivalent MAGs share.
    PAG = "pag"
    # A PAG in which knowledge has settled some of the circles.
    SHARPENED_PAG = "sharpened_pag"
    # A DAG with latent nodes, an ADMG or a MAG.
    MIXED_GRAPH = "mixed_graph"

    @property
    def allows_hidden(self) -> bool:
        return self not in (GraphKind.DAG_CLASS, GraphKind.DAG)

    @property
    def is_class(self) -> bool:
        return self not in (GraphKind.DAG, GraphKind.MIXED_GRAPH)


def declared_kind(value: object) -> GraphKind | None:
    """The kind that a value of `KIND_ATTRIBUTE` names; None where there is no such attribute."""
    if value is None:
        return None
    try:
        return GraphKind(str(value).strip('"'))  # pydot keeps the quotes of a DOT file.
    except ValueError:
        known = quoted(kind.value for kind in GraphKind)
        raise GraphError(
            f"The graph has {KIND_ATTRIBUTE}={str(value)[:40]!r}, which is none of {known}. Correct or remove it."
        ) from None
