"""Simulated series and panels, each with the graph or the effect that made it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

LAGS = 3
_BURN_IN = 100


class Series(NamedTuple):
    """`weights[lag, cause, effect]`."""

    weights: np.ndarray
    rows: pd.DataFrame


def run(weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The values for noise of shape (..., steps, variables)."""
    values, within_step = np.zeros_like(noise), np.linalg.inv(np.eye(weights.shape[1]) - weights[0])
    for step in range(noise.shape[-2]):
        past = sum(values[..., step - lag, :] @ weights[lag] for lag in range(1, min(step + 1, len(weights))))
        values[..., step, :] = (past + noise[..., step, :]) @ within_step
    return values


def _is_stable(weights: np.ndarray) -> bool:
    width = weights.shape[1]
    companion = np.eye(width * (len(weights) - 1), k=width)
    companion[:, :width] = np.vstack(weights[1:] @ np.linalg.inv(np.eye(width) - weights[0]))
    return bool(np.abs(np.linalg.eigvals(companion)).max() < 0.95)


def linear(seed: int, width: int, n_rows: int = 1000, *, is_normal: bool = True) -> Series:
    """Each variable follows its own last value, and there is one link for each, at a lag from 0 to 3."""
    rng = np.random.default_rng(seed)
    while True:
        weights, order = np.zeros((LAGS + 1, width, width)), rng.permutation(width)
        weights[1] = np.diag(rng.uniform(0.2, 0.7, width))
        for _ in range(width):
            lag, (a, b) = rng.integers(LAGS + 1), rng.choice(width, 2, replace=False)
            if lag == 0 and order[a] > order[b]:
                a, b = b, a
            weights[lag, a, b] = rng.uniform(0.2, 0.5) * rng.choice([-1, 1])
        if _is_stable(weights):
            break
    shape = (n_rows + _BURN_IN, width)
    noise = (rng.normal(size=shape) if is_normal else rng.laplace(size=shape)) * rng.uniform(0.5, 1.5, width)
    return Series(weights, pd.DataFrame(run(weights, noise)[_BURN_IN:]).add_prefix("v"))


def unrelated(seed: int, kind: str, n_rows: int) -> pd.DataFrame:
    """Four daily series of which none causes another."""
    rng, days = np.random.default_rng(seed), np.arange(n_rows)[:, None]
    noise, sizes = rng.normal(size=(n_rows, 4)), rng.uniform(0.3, 3, 4)
    year, week = np.sin(2 * np.pi * (days + rng.uniform(0, 30, 4)) / 365.25), rng.normal(size=7)[days % 7]
    parts = {
        "Yearly season": lambda: sizes * year,
        "Weekly and yearly": lambda: sizes * (year + week),
        "A cycle of 24": lambda: sizes * np.maximum(np.sin(2 * np.pi * (days + np.arange(4)) / 24), 0),
        "A cycle of 9.7": lambda: sizes * np.sin(2 * np.pi * days / 9.7 + np.arange(4)),
        "Curved trend": lambda: 3 * sizes * np.exp(2 * days / n_rows),
        "Walks with drift": lambda: (noise + 0.3).cumsum(axis=0) - noise,
        "Smooth walks": lambda: run(np.array([np.zeros((4, 4)), 0.7 * np.eye(4)]), noise).cumsum(axis=0) - noise,
        "One shared walk": lambda: sizes * rng.uniform(0.03, 0.5) * rng.normal(size=(n_rows, 1)).cumsum(axis=0),
    }
    values = noise + parts[kind]()
    return pd.DataFrame(values, columns=list("abcd")).assign(date=pd.date_range("2020", periods=n_rows))


UNRELATED = ("Yearly season", "Weekly and yearly", "A cycle of 24", "A cycle of 9.7", "Curved trend")
UNRELATED += ("Walks with drift", "Smooth walks", "One shared walk")


def panel(
    seed: int,
    n_units: int,
    waves: int,
    *,
    at_once: float = 0,
    later: float = 0,
    memory: float = 0.5,
    growth: float = 0,
    shocks: bool = True,
) -> pd.DataFrame:
    """x acts on y `at_once` and one wave `later`. A stable trait and a shock of each wave drive both."""
    rng = np.random.default_rng(seed)
    weights = np.array([[[0, at_once], [0, 0]], [[memory, later], [0, memory]]])
    values = run(weights, rng.normal(size=(n_units, waves + 20, 2)))[:, 20:]
    trait = rng.normal(size=(n_units, 1, 1))
    values += trait * (2 + growth * np.arange(waves)[:, None]) + shocks * rng.normal(size=(1, waves, 1))
    rows = pd.DataFrame(values.reshape(-1, 2), columns=["x", "y"])
    return rows.assign(unit=np.repeat(np.arange(n_units), waves), wave=np.tile(np.arange(waves), n_units))
