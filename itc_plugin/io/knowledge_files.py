"""Tetrad's knowledge files."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from itertools import permutations

from itc_plugin.adapters.background_knowledge import TextNames, edges_between
from itc_plugin.core import limits
from itc_plugin.core.errors import ITCError
from itc_plugin.graphs.knowledge import Knowledge
from itc_plugin.graphs.named import NamedEdge
from itc_plugin.io.text import PathLike, decode, read_bytes

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
_GROUPS = {"forbiddengroup": "forbiddirect", "requiredgroup": "requiredirect"}


def _variables(line: str, names: TextNames) -> list[list[Hashable]]:
    """What each word stands for. A `*` is a wildcard, and a name with spaces goes in quotes."""
    words = (quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|([^\s,]+)', line))
    return [
        names.matching(".*".join(map(re.escape, re.split(r"\*+", word))) + "$", word)
        if "*" in word and word not in names
        else [names.one(word)]
        for word in words
    ]


def read_knowledge(path: PathLike, variables: Iterable[Hashable]) -> Knowledge:
    """The file's statements. Tier `2*` has no edges within it, and tier `2-` causes only the next tier."""
    names, section = TextNames(variables), None
    edges: dict[str, list[NamedEdge]] = {"forbiddirect": [], "requiredirect": []}
    tiers: dict[int, list[Hashable]] = {}
    flags: dict[int, str] = {}
    causes: tuple[int, list[Hashable]] | None = None  # A group's first line, which waits for its second.
    text = decode(read_bytes(path, limits.GRAPH_FILE_BYTES, ITCError), None, ITCError)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.lower() in _SECTIONS:
            if causes:
                break
            section = line.lower()
        elif not line or line.lower() == "/knowledge" or line.startswith(("//", "#")):
            continue
        elif section == "addtemporal" and (tier := re.fullmatch(r"(\d{1,9})([*-]{0,2})(?:\s+(.*))?", line)):
            tiers.setdefault(int(tier[1]), []).extend(v for group in _variables(tier[3] or "", names) for v in group)
            flags[int(tier[1])] = flags.get(int(tier[1]), "") + tier[2]
        elif section in _GROUPS:
            group = [name for some in _variables(line, names) for name in some]
            edges[_GROUPS[section]] += edges_between(causes[1], group) if causes else []
            causes = None if causes else (number, group)
        elif section in edges and len(ends := _variables(line, names)) == 2 and (pairs := edges_between(*ends)):
            edges[section] += pairs
        else:
            wanted = {None: f"one of {', '.join(_SECTIONS)}", "addtemporal": "a tier's number and its names"}
            raise ITCError(
                f"Line {number} of the knowledge file should have {wanted.get(section, 'a cause and an effect')}, "
                f"not {line[:80]!r}. Correct it."
            )
    if causes:
        raise ITCError(f"Line {causes[0]} of the knowledge file has a group of causes. Add a line with their effects.")
    if section is None:
        raise ITCError(f"The knowledge file has none of the sections {', '.join(_SECTIONS)}. Check the path.")
    for number, members in tiers.items():
        if "*" in flags[number]:
            edges["forbiddirect"] += permutations(dict.fromkeys(members), 2)
        if "-" in flags[number]:
            edges["forbiddirect"] += edges_between(members, [v for n in tiers if n > number + 1 for v in tiers[n]])
    return Knowledge(
        required=edges["requiredirect"],
        forbidden=edges["forbiddirect"],
        tiers=[tiers[n] for n in sorted(tiers)],
    )
