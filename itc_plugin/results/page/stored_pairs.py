"""Every pair of a table, in the form that the page's script reads."""

from __future__ import annotations

import base64
import json
import zlib
from typing import NamedTuple

from itc_plugin.core.evidence import CODE, DEFINITE, TYPES, WORDS
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.results.page.contents import Contents
from itc_plugin.results.page.highlights import is_finding, rank_of
from itc_plugin.results.page.pair_cards import PairCards


class StoredPairs(NamedTuple):
    """The script's data, and what the rest of the page needs to know of all pairs.

    Attributes:
        is_firm: For the nodes of each pair.
        ranked: The pairs that are findings, those that matter most first.
    """

    as_json: str
    is_firm: dict[Edge, bool | None]
    ranked: list[Edge]


def _packed(cards: dict[int, str]) -> str:
    """One treatment's cards differ in few words, so they pack well. The page unpacks them on demand."""
    return base64.b64encode(zlib.compress(json.dumps(cards).encode())).decode()


def stored_pairs(contents: Contents, cards: PairCards) -> StoredPairs:
    grid = contents.grid
    rows, packed, is_firm, ranks = [], {}, {}, {}
    for x in grid.treatments:
        of_treatment = {}
        for y in (y for y in grid.targets if y != x):
            relation = contents.relation(x, y)
            of_treatment[y] = cards.card(relation)
            support = None if relation.support is None else round(relation.support, 2)
            rows.append([x, y, CODE[relation.type], support, relation.is_firm, len(relation.evidence.path) == 2])
            is_firm[x, y] = relation.is_firm
            if is_finding(relation, len(grid.targets)):
                ranks[x, y] = rank_of(relation)
        packed[x] = _packed(of_treatment)
    data = {
        "names": list(map(str, grid.labels.names)),
        "types": [WORDS[each] for each in TYPES],
        "definite": DEFINITE,
        "pairs": rows,
        "cards": packed,
    }
    as_json = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return StoredPairs(as_json, is_firm, sorted(ranks, key=ranks.__getitem__))
