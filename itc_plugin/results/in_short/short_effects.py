"""One estimate or several, as a clause of a short answer."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from itc_plugin.core.errors import counted, listing
from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.results.effect_row import PossibleEffect, excludes_zero, number, when_in_words
from itc_plugin.results.effect_units import Units

# More covariates than this are only counted.
_MOST_NAMED = 3


def _adjusted(names: Sequence[Hashable]) -> str:
    if not names:
        return "unadjusted"
    return f"adjusted for {listing(names) if len(names) <= _MOST_NAMED else counted(len(names), 'column')}"


def effect_in_short(row: PossibleEffect, units: Units, n_compared: int = 1) -> str:
    """A clause. The row may be the clearest of some comparisons or lags."""
    parts = [units.estimate_in_words(row)]
    if row.adjustment_set or not (row.instruments or row.mediators or units.are_repeated):
        parts.append(_adjusted(row.adjustment_set or ()))
    clearest = f" (clearest of {n_compared:,} comparisons)" if n_compared > 1 else ""
    return ", ".join(parts) + clearest


def at_other_lags(others: Sequence[PossibleEffect], units: Units) -> str:
    """A clause to follow the clearest lag's, on those that show an effect too. They may even undo it."""
    shown = [
        f"{number(units.scale(row) * row.estimate)} ({when_in_words(row.lag or 0)})"
        for row in others
        if excludes_zero(row)
    ]
    return f"; also by {listing(shown, _MOST_NAMED)}" if shown else ""


def effects_in_short(rows: Sequence[PossibleEffect], units: Units) -> str:
    """A clause for several estimates: their span, and that of their intervals."""
    scale, first = units.scale(rows[0]), rows[0]
    least, most = (number(scale * pick(row.estimate for row in rows)) for pick in (min, max))
    low, high = number(scale * min(row.ci_low for row in rows)), number(scale * max(row.ci_high for row in rows))
    size = f"{least} to {most}{{unit}} ({CONFIDENCE:.0%} intervals span {low} to {high})"
    if len({(row.treatment_value, row.target_value) for row in rows}) > 1:
        return (
            f"{len(rows):,} comparisons of categories give "
            f"{size.format(unit=' percentage points' if scale > 1 else '')}"
        )
    return f"{units.changes(first, size)}, depending on the graph"
