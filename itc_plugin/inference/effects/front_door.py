"""An effect in two steps: from the treatment to its mediators, and from those to the target."""

from __future__ import annotations

import math

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT, Numbers, OwnColumn, numbers_of

# A mix of the mediators with less than this share of its variance left is determined by the treatment.
_DETERMINED = 1e-10


def through_mediators(own: OwnColumn, mediators: list[int]) -> Numbers:
    """Each step is a least-squares fit. Their errors are independent, and are joined by the delta method."""
    part = own.fixed.data
    fixed, size = own.fixed, own.fixed.products(own.left).item()
    basis = fixed.orthonormal(fixed.left_of(fixed.columns(mediators)))
    first = fixed.products(basis, own.left)[:, 0] / size

    with_treatment = fixed.along_with(own.values)
    between, target = with_treatment.left_of(basis), with_treatment.left_of(fixed.columns([TARGET]))
    products, freedom = fixed.products(between), with_treatment.spare_rows - len(first)
    if not len(first) or freedom < 1 or np.linalg.eigvalsh(products).min() < _DETERMINED:
        raise DataError(
            f"In these {part.n_rows:,} rows the mediators do not vary apart from {part.labels.names[TREATMENT]!r} and "
            "what is held fixed, so their own effect cannot be seen. A front door needs that."
        )
    second = np.linalg.solve(products, fixed.products(between, target)[:, 0])
    noise = float(fixed.total((target[:, 0] - between @ second) ** 2)) / freedom

    of_first = second @ products @ second / with_treatment.spare_rows / size
    of_second = noise * first @ np.linalg.solve(products, first)
    error = math.sqrt(of_first + of_second) * abs(own.step)
    return numbers_of(float(first @ second) * own.step, error, freedom, part.n_rows)
