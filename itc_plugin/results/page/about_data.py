"""The report's last part: what was given, how the table was read, and what the answers assume."""

from __future__ import annotations

from collections import defaultdict

from itc_plugin.core.errors import counted
from itc_plugin.core.findings import Caveat, Kind
from itc_plugin.core.labels import Labels
from itc_plugin.results.knowledge_wording import knowledge_in_words
from itc_plugin.results.markup import each_as, element, folded, plain_table, text
from itc_plugin.results.page.contents import Contents
from itc_plugin.results.record import method_of
from itc_plugin.results.wording import assumptions

_ON_LEAVING_OUT = "Leaving out a column can hide a confounder."


def _is_told_by_columns(caveat: str, labels: Labels) -> bool:
    if not isinstance(caveat, Caveat) or caveat.finding.kind is not Kind.LEFT_OUT:
        return False
    return all(name in labels.left_out for name, _ in caveat.finding.concerns)


def _columns(contents: Contents) -> str:
    left_out, by_kind = contents.grid.labels.left_out, defaultdict(list)
    for name, kind in contents.record.kinds.items():
        by_kind[kind].append(str(name))
    used = [(kind, ", ".join(names)) for kind, names in by_kind.items()]
    parts = []
    if used:
        title = f"{counted(len(contents.record.kinds), 'variable')} used"
        parts.append(folded(title, plain_table(("Read as", "Variables"), used)))
    if left_out:
        reasons = plain_table(("Column", "Why"), [(name, contents.worded(why)) for name, why in left_out.items()])
        parts.append(folded(f"{counted(len(left_out), 'column')} left out", reasons + text("p", _ON_LEAVING_OUT)))
    return "".join(parts)


def about_data(contents: Contents) -> str:
    record, worded = contents.record, contents.worded
    caveats = [worded(each) for each in record.caveats if not _is_told_by_columns(each, contents.grid.labels)]
    listed = element("ul", each_as("li", caveats)) if caveats else ""
    method = each_as("p", map(worded, [assumptions(record), *method_of(record)]))
    known = each_as("p", knowledge_in_words(contents.offers.given, contents.offers.labels))
    parts = [
        folded("What was taken as known", known),
        _columns(contents),
        folded(counted(len(caveats), "caveat"), listed),
        folded("Assumptions and method", method),
    ]
    return "".join(parts)
