"""A column that predicts the arm of a trial. Unless it was a stratum, it may have come later and carry the effect."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import PairsToTest, contrasts_of, links_of, p_of_link
from itc_plugin.inference.direct.testing import SHOWN_IN_TRIAL, DirectTests


def suspect_strata(tests: DirectTests, grid: Grid, links: np.ndarray, is_denied: np.ndarray) -> np.ndarray:
    """For each pair, a predictor of the arm without which a denied effect shows, or the sign turns; or else `NONE`.

    Only amounts and scales are suspect, since a trial is randomized within categories.
    """
    found, data = np.full(links.shape, NONE, np.int32), tests.data
    for row, x in enumerate(grid.treatments):
        strata = tests.covariates.assignments.of(x).strata
        amounts = [node for node in strata if not data.levels[node]]
        if not amounts:
            continue
        columns = np.flatnonzero(~np.isin(grid.targets, [x, *strata]))
        pairs = PairsToTest.of(np.full(len(columns), x), np.take(grid.targets, columns))
        categories, adjusted = tuple(sorted(set(strata) - set(amounts))), links[row, columns]
        without = links_of(tests.forms, pairs, categories, None, contrasts=contrasts_of(adjusted))
        is_turned = (without["estimate"] * adjusted["estimate"] < 0) & (without["p_raw"] < SHOWN_IN_TRIAL)
        differs = (p_of_link(without) < SHOWN_IN_TRIAL) & (is_denied[row, columns] | is_turned)
        found[row, columns[differs]] = amounts[0]
    return found
