"""Background knowledge on a PAG. Of two adjacent variables, one that may not point at the other is no cause of it."""

from __future__ import annotations

from dataclasses import replace

from itc_plugin.core.findings import Kind, found_in
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL
from itc_plugin.graphs.graph import Structure
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.rules import close


def impose_on_pag(drawn: Pag, constraints: Constraints, *, overrule: bool, member: Marked | None = None) -> Structure:
    """With `overrule` the knowledge also changes marks. A `member` MAG that obeys it keeps the new marks consistent."""
    if not constraints:
        return Structure(drawn)
    marked, names = drawn.marked.copy(), drawn.labels.names
    ruled_out, lacking = [], [(a, b) for a, b in sorted(constraints.required) if marked.at[a].get(b, ARROW) == ARROW]
    for a, ends in enumerate(marked.at):
        for b in (b for b in ends if constraints.forbids(a, b) and (member is None or member.at[a][b] == ARROW)):
            if ends[b] == TAIL:
                ruled_out.append((a, b))
            if ends[b] == CIRCLE or overrule:
                ends[b] = ARROW
    for a, b in constraints.required:
        if overrule or (a, b) not in lacking:
            marked.at[a][b], marked.at[b][a] = TAIL, ARROW
    is_changed = marked.at != drawn.marked.at
    if is_changed and not drawn.offending:
        close(marked)
    winner = Kind.KNOWLEDGE_WON if overrule else Kind.GRAPH_WON
    return Structure(
        replace(drawn, marked=marked, is_sharpened=is_changed or drawn.is_sharpened, known=drawn.offending),
        found_in(Kind.RULED_OUT, drawn.drawn(ruled_out), winner)
        + found_in(Kind.LACKING, [(names[a], "->", names[b]) for a, b in lacking], winner),
    )
