"""Whole numbers with many values may still be names, as of sites or schools.

An amount changes smoothly from one value to the next, in how common it is and in what goes with it. Each code has an
effect of its own. Codes are also mostly handed out in a row, and amounts that whole groups share are not.
"""

from __future__ import annotations

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from itc_plugin.core import limits
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import CODED_LEVELS, are_years, is_whole, names_a_time, plainly_continuous
from itc_plugin.data.checks.scales import sample_size
from itc_plugin.data.checks.set_values import conditions_that_set
from itc_plugin.data.left_out import Why

# With fewer cases to a typical value than this, its own effect could not be told from noise.
_CASES_TO_A_CODE = 4
# One value with a larger share of the cases is a floor or a favourite answer, among amounts.
_HEAP = 0.25
# Numbers that were handed out in a row fill this share of their range.
_IN_A_ROW = 0.6
# The smooth curve is straight between this many knots.
_KNOTS = 5
# Codes must explain this share of another column beyond the curve, and this many times what a real curve does.
_LEAST_GAIN, _TIMES_THE_CURVE = 0.05, 1.0
# The chance that an amount passes for codes by any of its ties, and that the order of codes seems to matter.
_FALSE_CODES, _FALSE_ORDER = 1e-5, 0.005
# A column that varies this little within the values is an attribute of the same units, and shows no effect of theirs.
_LEAST_WITHIN = 0.02
# This many other columns are looked at. One whose commonest value fills this share would rest on a few rows.
_MOST_PARTNERS, _LOPSIDED = 200, 0.9

_NAME_OF_CODES = re.compile(
    r"(?i)(.*[\W_])?(site|cent(er|re)|clinic|hospital|school|store|region|state|county|district|city|zip|batch|cluster)"
    r"([\W_]?(id|no|nr|num|number))?|.*(code|fips)"
)


class _Ties(NamedTuple):
    """Masks of the other columns.

    Attributes:
        by_value: Each value has a clear effect of its own on them.
        by_order: Their curve through the values is more than values in no order would give.
        mostly_by_value: The values' own effects far outweigh that curve.
    """

    by_value: np.ndarray
    by_order: np.ndarray
    mostly_by_value: np.ndarray


def _partners(draft: Draft, rows: np.ndarray) -> pd.DataFrame:
    """By place, centred ranks with NaN in the gaps, so that no far value passes for the effect of its code.

    Of a column of categories, they say only whether it has the commonest.
    """
    columns = draft.used()[:_MOST_PARTNERS]
    block = pd.DataFrame(draft.block_of(columns)[rows], columns=[column.place for column in columns])
    for place in (column.place for column in columns if column.kind == "categorical"):
        block[place] = block[place].isin(block[place].mode()[:1]).astype(float).where(block[place].notna())
    ranks = block.rank()
    commonest = 2 * (block.rank(method="max") - ranks).max() + 1
    return (ranks - ranks.mean()).loc[:, commonest < _LOPSIDED * block.count()]


def _smoothed(sums: np.ndarray, counts: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """The curve that best fits the means of each column. Each row is a value, with its `sums` over so many cases."""
    tents = np.column_stack([np.interp(np.arange(len(sums)), knots, height) for height in np.eye(len(knots))])
    products = np.einsum("vo,va,vb->oab", counts, tents, tents) + np.finfo(np.float32).eps * np.eye(len(knots))
    return np.asarray(tents @ np.linalg.solve(products, (sums.T @ tents)[:, :, None])[:, :, 0].T)


def _p_of_order(of_curve: np.ndarray, beyond: np.ndarray, n_values: np.ndarray | int, n_knots: int) -> np.ndarray:
    """Of a curve through the values that explains so much, were they in no order."""
    return np.asarray(fdtrc(n_knots - 1, n_values - n_knots, of_curve / (n_knots - 1) / beyond * (n_values - n_knots)))


def _thins_out(counts: np.ndarray) -> bool:
    """Whether the values grow commoner and rarer by degrees, as amounts do."""
    logs = np.log(counts)[:, None]
    smooth = _smoothed(logs, np.ones_like(logs), np.linspace(0, len(logs) - 1, _KNOTS))
    of_curve, beyond = ((smooth - logs.mean()) ** 2).sum(), ((logs - smooth) ** 2).sum()
    return bool(
        np.ptp(counts) and of_curve > beyond and _p_of_order(of_curve, beyond, len(logs), _KNOTS) < _FALSE_ORDER
    )


def _ties(codes: np.ndarray, others: np.ndarray) -> _Ties:
    """`codes` number the values from 0, and `others` has the partners in the same rows."""
    is_known, n_others = ~np.isnan(others), others.shape[1]
    others = np.where(is_known, others, 0)
    cells = (codes[:, None] * n_others + np.arange(n_others)).ravel()
    counts, sums = (np.bincount(cells, each.ravel()).reshape(-1, n_others) for each in (is_known, others))
    means, n_rows, n_values = sums / np.maximum(counts, 1), counts.sum(axis=0), (counts > 0).sum(axis=0)
    knots = np.unique(np.quantile(codes, np.linspace(0, 1, _KNOTS)).round())

    # Each column's sum of squares has three parts: along the curve, between the values beyond it, and within them.
    squares = (others**2).sum(axis=0)
    whole = squares - sums.sum(axis=0) ** 2 / n_rows
    within = squares - (sums * means).sum(axis=0)
    beyond = (counts * (means - _smoothed(sums, counts, knots)) ** 2).sum(axis=0)
    of_curve = whole - within - beyond

    freedom, noise = n_values - len(knots), within / (n_rows - n_values)
    gain = beyond - freedom * noise
    is_clear = fdtrc(freedom, n_rows - n_values, beyond / freedom / noise) < _FALSE_CODES / n_others
    return _Ties(
        by_value=is_clear & (gain > _LEAST_GAIN * whole) & (within > _LEAST_WITHIN * whole),
        by_order=_p_of_order(of_curve, beyond, n_values, len(knots)) < _FALSE_ORDER / n_others,
        mostly_by_value=gain > _TIMES_THE_CURVE * of_curve,
    )


def _doubtful(draft: Draft) -> list[Column]:
    """Times are left as they are: each year may have a shock of its own, and still years are in order."""
    return [
        column
        for column in draft.used_where(~plainly_continuous(draft.values))
        if not (column.levels or column.expected or conditions_that_set(draft, column))
        and is_whole(draft.values_of(column))
        and not names_a_time(column.name)
    ]


class _Verdict(NamedTuple):
    """The columns on which a column's values act as codes do, and whether its own look bears that out."""

    ties: list[Column]
    is_sure: bool = False


class _Judge:
    """It looks at a sample of the cases, and ranks the other columns only if some column's own values call for that."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.rows = draft, draft.evenly_spaced(sample_size(draft.n_cases, _MOST_PARTNERS))

    @cached_property
    def _partners(self) -> pd.DataFrame:
        return _partners(self.draft, self.rows)

    def verdict(self, column: Column) -> _Verdict:
        values = self.draft.values_of(column)[self.rows]
        is_known = ~np.isnan(values)
        distinct, codes, counts = np.unique(values[is_known], return_inverse=True, return_counts=True)
        if len(distinct) <= CODED_LEVELS or np.median(counts) < _CASES_TO_A_CODE:
            return _Verdict([])
        is_named = bool(_NAME_OF_CODES.fullmatch(str(column.name)))
        is_in_a_row = len(distinct) >= _IN_A_ROW * (np.ptp(distinct) + 1)
        is_like_amount = counts.max() > _HEAP * counts.sum() or are_years(distinct) or _thins_out(counts)
        others = self._partners.drop(columns=column.place, errors="ignore")
        if others.empty or (is_like_amount and not (is_named or is_in_a_row)):
            return _Verdict([])
        ties = _ties(codes, others.to_numpy()[is_known])
        is_sure = is_named or (is_in_a_row and not is_like_amount)
        acts_as_codes = ties.by_value & (ties.mostly_by_value | ~ties.by_order)
        if not is_sure and (ties.by_order.any() or acts_as_codes.sum() < 2):  # With one tie it confounds nothing.
            return _Verdict([])
        return _Verdict([self.draft.columns[place] for place in others.columns[acts_as_codes]], is_sure)


def find_codes(draft: Draft) -> Findings:
    """A column that is asked about stays as it was given, and so does one that the learner could not take otherwise.

    Too many codes to be categories are a grouping if they are to be adjusted for. Otherwise they are an identifier,
    whose groups `dependent_rows` then looks at.
    """
    asked, covariates = draft.reading.asked, draft.reading.covariates
    doubtful = [column for column in _doubtful(draft) if column.name not in asked or column.name in covariates]
    if not doubtful:
        return ()
    judge, all_rows = _Judge(draft), np.ones(len(draft.values), bool)
    verdicts, read, suspected = {column: judge.verdict(column) for column in doubtful}, [], {}
    for column, (ties, is_sure) in verdicts.items():
        if not ties:
            continue
        n_values = len(draft.tally(column, all_rows)[0])
        if is_sure and n_values <= limits.LEVELS and draft.reading.takes_categories:
            column.levels = n_values
            read.append((column.name, f"{n_values} values"))
        elif is_sure and n_values > limits.LEVELS and column.name in covariates:
            column.leave_out(Why.GROUPING, count=n_values)
            read.append((column.name, f"{n_values:,} values"))
        elif is_sure and n_values > limits.LEVELS and not draft.reading.is_fixed:
            column.leave_out(Why.MANY_CODES, for_now=True, count=n_values)
        else:
            suspected[column.name] = [each.variable for each in ties]
    return found_in(Kind.READ_AS_CODES, read) + found_in(Kind.MAY_BE_CODES, suspected, ties=suspected)
