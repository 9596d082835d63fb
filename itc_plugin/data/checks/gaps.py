"""Missing values: the codes that stand for them, the columns that have too many, and the rows that have some."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.errors import DataError, listing
from itc_plugin.core.findings import Kind, found, found_in, shown
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.draft import Draft

# As survey and laboratory software writes them: 99, 998, -999.9 and their like.
_LONG = [10.0**digits - less for digits in range(2, 10) for less in (1, 2, 3)] + [7777, 8888]
_CODES = np.sort([sign * code for code in [*_LONG, 9, 99.9, 99.99, 999.9, 999.99, 9999.9] for sign in (1, -1)] + [-1])

Gaps = dict[int, np.ndarray]


def _codes_in(column: np.ndarray) -> list[float]:
    """The values that look like codes for a gap, and lie apart from all others."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    real = values[~np.isin(values, _CODES)]
    if len(real) < 2:
        return []
    span, step, codes = real[-1] - real[0], np.median(np.diff(real)), []
    for value, count in zip(values.tolist(), counts.tolist()):
        gap = max(real[0] - value, value - real[-1])
        if gap <= 0:
            continue
        # A short code is also an everyday number, so it must repeat.
        repeats = count >= max(3, len(column) // 200)
        far = gap > 2 * span and (abs(value) > 9 or (repeats and len(real) > 2))
        impossible = value < 0 <= real[0] and gap > 5 * step and (value < -9 or (repeats and gap > span / 10))
        off_scale = (
            value == 9 and real[-1] <= 7 and step == 1 and count >= max(8, 3 * counts[values == real[-1]][0] / 4)
        )
        if far or impossible or (off_scale and gap > 2 and len(real) > 2):
            codes.append(value)
    return codes


def clear_codes(draft: Draft) -> None:
    """Make codes such as -999 missing, except in a column that has a kind of its own."""
    ends = np.array([np.fmin.reduce(draft.values), np.fmax.reduce(draft.values)])
    suspect = (_CODES.take(_CODES.searchsorted(ends), mode="clip") == ends).any(axis=0)
    cleared = []
    for place in np.flatnonzero(suspect & draft.used).tolist():
        name, column = draft.names[place], draft.values[:, place]
        if place not in draft.own_kinds and name not in draft.categories and (codes := _codes_in(column)):
            cells = np.isin(column, codes)
            cleared.append(
                (name, f"{listing(f'{code:.10g}' for code in codes)} in {draft.cases(cells):,} of its cells")
            )
            draft.replace_column(place, np.where(cells, np.nan, column))
    draft.findings += found_in(Kind.MISSING_CODES, cleared)


def find_gaps(draft: Draft) -> Gaps:
    """The missing cells of each column that has some. An infinity is an error if the question needs its column."""
    gaps, infinite = {}, {}
    means = np.full(len(draft.values), 1 / len(draft.values)) @ draft.values
    for place in np.flatnonzero(~np.isfinite(means) & draft.used).tolist():
        column = draft.values[:, place]
        gaps[place] = ~np.isfinite(column)
        if np.isinf(column).any():
            infinite[place] = (draft.names[place], f"first in {draft.row_name(int(np.isinf(column).argmax()))}")
            draft.replace_column(place, np.where(gaps[place], np.nan, column))
    if needed := [note for place, note in infinite.items() if place in draft.asked]:
        raise DataError(f"There are infinite values in {shown(needed, 'noted')}. Correct them or set them to NaN.")
    draft.findings += found_in(Kind.INFINITIES, infinite.values())
    return gaps


def _set_aside_emptiest(draft: Draft, gaps: Gaps) -> None:
    """Leave out columns, the emptiest first, until half of the rows that the question could use are complete."""
    lost = np.zeros(len(draft.rows), bool)
    for place in gaps.keys() & draft.kept:
        lost |= gaps[place]
    available = int((~lost).sum())
    if available < FEWEST_ROWS:
        return
    n_columns = int(draft.used.sum()) - len(gaps.keys() - draft.kept)
    for count, place in sorted((int((gaps[p] & ~lost).sum()), p) for p in gaps.keys() - draft.kept):
        if n_columns < 2 or (~(lost | gaps[place])).sum() >= max(FEWEST_ROWS, available / 2):
            lost |= gaps[place]
            n_columns += 1
        else:
            why = "mostly empty" if 2 * count > available else "its gaps and others' would cost most rows"
            draft.leave_out(place, f"{why}: {draft.cases(gaps.pop(place)):,} cells missing", for_now=True)


def treat_gaps(draft: Draft, gaps: Gaps) -> bool:
    """Drop, keep or refuse incomplete rows. Returns whether any were dropped."""
    missing, gaps = draft.reading.missing, {place: cells for place, cells in gaps.items() if draft.used[place]}
    if gaps and missing == "drop":
        _set_aside_emptiest(draft, gaps)
    if not gaps:
        return False
    culprits = sorted(((draft.name_of(p), draft.cases(cells)) for p, cells in gaps.items()), key=lambda pair: -pair[1])
    incomplete = np.logical_or.reduce(list(gaps.values()))
    dropped, total, blame = draft.cases(incomplete), draft.cases(incomplete | True), shown(culprits, "noted/5")
    if missing == "raise":
        raise DataError(
            f"There are missing values in {blame}, first in {draft.row_name(int(incomplete.argmax()))}. "
            "Fill them in, or use missing='drop'."
        )
    if missing == "keep":
        draft.findings += found(Kind.DELETED_BY_TEST, culprits)
        return False
    if total - dropped < FEWEST_ROWS:
        raise DataError(
            f"Only {total - dropped} of {total:,} rows are complete, and at least {FEWEST_ROWS} are needed. "
            f"Most missing cells are in {blame}. Fill those in, or ask about columns that have rows in common."
        )
    draft.keep_rows(~incomplete)
    draft.findings += found(Kind.DROPPED_ROWS, culprits, dropped=dropped, total=total)
    return True
