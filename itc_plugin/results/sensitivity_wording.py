"""How much confounding it would take, in plain words."""

from __future__ import annotations

from collections.abc import Hashable

from itc_plugin.inference.effects.sensitivity import Yardstick

# No share is rounded up to the whole, or shown in more detail than this.
_MOST_PERCENT, _LEAST_PERCENT = 99, 0.1


def _percent(share: float) -> str:
    if 100 * share < _LEAST_PERCENT:
        return f"under {_LEAST_PERCENT}%"
    return f"{min(100 * share, _MOST_PERCENT):.2g}%"


def strength_needed(robustness_value: float, strongest: Yardstick | None, x: Hashable, y: Hashable) -> str:
    """A clause about a treatment and a target that the sentence has in mind already."""
    needed = f"a hidden cause that explains {_percent(robustness_value)} of what is left in both would undo the effect"
    if strongest is None:
        return needed
    of_treatment, of_target = map(_percent, strongest.strength)
    shares = f"{of_treatment} of what the others leave in {x}, and {of_target} in {y}"
    return f"{needed} ({strongest.name}, the strongest column adjusted for, explains {shares})"
