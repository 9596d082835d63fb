"""What the clock and the calendar on the wall show for each row. Months and summer time fit no period in steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

_MINUTES_A_DAY, _DAYS_A_MONTH, _DAYS_A_YEAR = 24 * 60, 30, 365.25
# The rows must go through a cycle about twice. Otherwise its readings would pass a drift off as a rhythm.
_FEWEST_TURNS = 1.9
# So many waves describe the shape of a year.
_YEARLY_WAVES = 3


class Clock(NamedTuple):
    """`dates` are local, and have no zone."""

    dates: pd.DatetimeIndex

    def of_rows(self, rows: np.ndarray) -> Clock:
        return Clock(self.dates[rows])

    def readings(self) -> dict[str, np.ndarray]:
        """Codes from 0 for each cycle that the rows go through, by its name."""
        dates = self.dates
        minute = 60 * dates.hour + dates.minute
        span = (dates.max() - dates.min()) / pd.Timedelta(days=1)
        cycles = {
            "the time of day": (1, minute),
            "the time of the week": (7, _MINUTES_A_DAY * dates.day_of_week + minute),
            "the day of the month": (_DAYS_A_MONTH, dates.day),
            "the end of the month": (_DAYS_A_MONTH, dates.days_in_month - dates.day),
            "the day of the year": (_DAYS_A_YEAR, 100 * dates.month + dates.day),
            "the month": (_DAYS_A_YEAR, dates.month),
        }
        codes = {
            name: np.unique(values, return_inverse=True)[1]
            for name, (days, values) in cycles.items()
            if span >= _FEWEST_TURNS * days
        }
        return {name: each for name, each in codes.items() if 0 < each.max() < len(each) / 2}

    def tells(self, column: np.ndarray) -> bool:
        """Whether a column is one of the date's own parts, such as its year, under any coding."""
        dates, own = self.dates, pd.factorize(column)[0]
        parts = (dates.year, dates.quarter, dates.month, dates.day, dates.day_of_year, dates.day_of_week, dates.hour)
        return any(np.array_equal(own, pd.factorize(part)[0]) for part in (*parts, dates.isocalendar().week))

    def usual_terms(self) -> np.ndarray:
        """A trend, the seasons, the days of the week and the hours, for units that are too short to show their own."""
        dates = self.dates
        years = (dates - dates.min()).total_seconds().to_numpy() / (60 * _MINUTES_A_DAY * _DAYS_A_YEAR)
        turns = 2 * np.pi * np.outer(years, np.arange(1, _YEARLY_WAVES + 1))
        indicators = (
            np.equal.outer(part, np.unique(part)[1:]) for part in map(np.array, (dates.day_of_week, dates.hour))
        )
        return np.column_stack([years, years**2, np.sin(turns), np.cos(turns), *indicators])
