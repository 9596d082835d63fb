"""Both ways to regress columns out of many matrices, against least squares on the rows."""

import numpy as np
import pytest

from itc_plugin.data import sweeping


@pytest.mark.parametrize("worth_a_call", [0, np.inf])
@pytest.mark.parametrize("count", [0, 1, 5, 8])
def test_what_is_left_is_the_covariance_of_the_residuals(worth_a_call, count, monkeypatch):
    monkeypatch.setattr(sweeping, "_WORTH_A_CALL", worth_a_call)
    tables = np.random.default_rng(count).standard_normal((4, 60, 8))
    tables[1, :, 3] = tables[1, :, 0] - 2 * tables[1, :, 2]
    tables[2, :, 0] = 0
    found = sweeping.swept((tables.transpose(0, 2, 1) @ tables / 60).transpose(1, 2, 0), count)
    for place, table in enumerate(tables):
        given, others = table[:, :count], table[:, count:]
        residuals = others - given @ np.linalg.pinv(given) @ others
        assert found.rest[..., place] == pytest.approx(residuals.T @ residuals / 60, abs=1e-9)
        assert found.rank[place] == (np.linalg.matrix_rank(given) if count else 0)
    assert found.log_size[0] == pytest.approx(
        np.linalg.slogdet(tables[0].T[:count] @ tables[0, :, :count] / 60)[1], abs=1e-9
    )
