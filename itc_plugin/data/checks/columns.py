"""Give each column of a draft its kind, and leave out those that are no variables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import distinct_count, is_coded, is_identifier, names_a_unit, plainly_continuous
from itc_plugin.data.checks.scales import unordered
from itc_plugin.data.frames import CODED


def count_levels(draft: Draft, *, again: bool = False) -> None:
    """Set the number of values of each column, 0 if it is continuous. `again` keeps the kinds, for fewer rows."""
    doubtful = ~plainly_continuous(draft.values)
    doubtful[list(draft.declared)] = True
    for place in np.flatnonzero(doubtful & draft.used).tolist():
        name, column, kind = draft.name_of(place), draft.values[:, place], draft.declared.get(place)
        distinct = distinct_count(column)
        if distinct < 2:
            reason = "constant in the complete rows" if again else "constant" if distinct else "empty"
            draft.leave_out(place, reason, for_now=again and place not in draft.asked)
        elif again:
            draft.levels[place] = distinct * bool(draft.levels[place])
        elif kind == "continuous":
            continue
        elif kind or name in draft.categories or is_coded(distinct, len(column)):
            most = {"binary": 2, "ordinal": distinct}.get(str(kind), limits.LEVELS)
            if distinct > most:
                raise DataError(
                    f"Column {name!r} has {distinct:,} distinct values, and a {kind} one may have {most}. "
                    "Merge some, or declare another kind."
                )
            draft.levels[place] = distinct
        elif is_identifier(name, column):
            draft.leave_out(place, "an identifier; declare it continuous in kinds= to use it")
        elif place not in draft.asked and names_a_unit(name, column):
            draft.leave_out(place, "an identifier that repeats", for_now=True)


def find_scales(draft: Draft) -> None:
    """Mark the ordinal columns. Numbers with decimals always are; for whole ones the other columns decide."""
    whole, labelled = [], getattr(draft.table, "attrs", {}).get(CODED, ())
    for place in np.flatnonzero((draft.levels > 2) & draft.used).tolist():
        name = draft.name_of(place)
        if place in draft.declared:
            draft.is_ordinal[place] = draft.declared[place] == "ordinal"
        elif name not in draft.categories or name in labelled:
            draft.is_ordinal[place] = True
            if not (np.nan_to_num(pd.unique(draft.values[:, place])) % 1).any():
                whole.append(place)
    if whole:
        used = np.flatnonzero(draft.used)
        values = draft.values if draft.used.all() else draft.values[:, used]
        coded = (draft.levels > 0) & (draft.levels <= limits.LEVELS)
        draft.is_ordinal[used[unordered(values, coded[used], np.searchsorted(used, whole).tolist())]] = False
