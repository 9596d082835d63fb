"""Which pairs are most worth an experiment?"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from itc_plugin import limits
from itc_plugin.api.classify import analysis_and_grid, build_table
from itc_plugin.api.options import Names, Options
from itc_plugin.effects.parent_sets import parent_sets
from itc_plugin.errors import check_choice, warn
from itc_plugin.results.evidence import DEFINITE
from itc_plugin.results.table import TYPE_DTYPE
from itc_plugin.runtime import ticker
from itc_plugin.stats.regression import LeastSquares


def rank_pairs(
    source: Any, *, by: str = "itc", treatments: Names = None, targets: Names = None, **options: Any
) -> pd.DataFrame:
    """All pairs, the most surely causal first.

    The columns are `treatment`, `target`, `type`, and `min_effect` and `max_effect`: the smallest and the
    largest absolute possible effect, in standard deviations. `attrs` has the caveats and what ran.

    Args:
        source: Data, or a graph with `data=`.
        by: "itc" puts definite causes first, by `min_effect`, and then the rest by `max_effect` (the paper's
            section 6.3). "ida" sorts all by `min_effect` (Maathuis et al. 2010).
        **options: As in `classify_relation`.
    """
    check_choice("by", by, ("itc", "ida"))
    shared = Options.from_keywords(options)
    analysis, grid = analysis_and_grid(source, shared, treatments, targets, limits.RANKED_PAIRS, estimates=True)
    regression = LeastSquares(analysis.regression.data, standardised=True)
    regression.check_numeric(sorted({*grid.treatments, *grid.targets}))
    table = build_table(analysis, grid)

    smallest, largest = np.full(table._codes.shape, np.inf), np.zeros(table._codes.shape)
    with ticker(len(grid.treatments), "Effects", shared.progress) as tick:
        for row, x in enumerate(grid.treatments):
            for parents in parent_sets(analysis.graph_for(x)[0]._edges, x, grid.labels.names[x], limits.PARENT_SETS):
                sizes = np.abs(regression.fit(x, np.array(grid.targets), parents).estimates)
                smallest[row], largest[row] = (
                    np.minimum(smallest[row], sizes),
                    np.maximum(largest[row], sizes),
                )
            tick()

    mask, frame = grid.pairs()
    codes, smallest, largest = table._codes[mask], smallest[mask], largest[mask]
    types = pd.Categorical.from_codes(codes, dtype=TYPE_DTYPE)
    frame = frame.assign(type=types, min_effect=smallest, max_effect=largest)
    definite = codes >= DEFINITE
    keys = (-np.where(definite, smallest, largest), ~definite) if by == "itc" else (-smallest,)
    frame = frame.iloc[np.lexsort(keys)].reset_index(drop=True)
    frame.attrs.update(table._record())
    warn(table.caveats)
    return frame
