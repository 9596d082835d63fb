"""Choose the independence test that a user named or that fits the data, and its level."""

from __future__ import annotations

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.contingency import Contingency
from itc_plugin.data.stats.external import ExternalTest, causal_learn_test
from itc_plugin.data.stats.fisher_z import DeletingFisherZ, FisherZ
from itc_plugin.data.stats.independence import IndependenceTest
from itc_plugin.data.stats.likelihood_ratio import LikelihoodRatio

# causal-learn's tests whose assumptions we can check, also when they come as objects.
CHECKABLE_TESTS = ("fisherz", "mv_fisherz", "gsq", "chisq")
COUNTING_TESTS = ("auto", "gsq", "chisq", "mixed_lrt")
_AUTO = {"continuous": "fisherz", "categorical": "gsq", "mixed": "mixed_lrt"}
# The chance of any false link among one variable's tests against all others.
FAMILY_LEVEL = 0.05
# Even among few variables an answer rests on several tests, so none gets the usual 5%.
_HIGHEST_ALPHA = 0.01


def default_alpha(n_variables: int) -> float:
    """A row of the table takes about one test for each variable, so the level falls with their number."""
    return min(_HIGHEST_ALPHA, FAMILY_LEVEL / n_variables)


def check_fit(name: str, data: Dataset) -> None:
    """Refuse a test that would give p-values without meaning on these columns."""
    if name in ("gsq", "chisq"):
        data.as_categories()
    # A binary column among continuous ones is an indicator in a linear model.
    unfit = data.levels > 0 if data.family == "categorical" else data.levels > 2
    if name in ("fisherz", "mv_fisherz") and unfit.any():
        raise DataError(
            f"ci_test={name!r} is for continuous columns, but {quoted(data.names_where(unfit))} is categorical. "
            "Use ci_test='auto' or, if the values are amounts, declare them continuous with kinds=."
        )


def named_test(name: str, data: Dataset, alpha: float, seed: int, registered: type | None = None) -> IndependenceTest:
    """The test that `ci_test=name` asks for."""
    if name in ("d_separation", "mc_fisherz"):
        raise ITCError(
            f"ci_test={name!r} needs more than data. Pass a CIT object or a callable that supplies the rest."
        )
    name = _AUTO[data.family] if name == "auto" else name
    if name != "fisherz":
        data.require_real_rows(f"ci_test={name!r}", "Use ci_test='fisherz'.")
    check_fit(name, data)
    if name in ("gsq", "chisq"):
        return Contingency(data.as_categories(), alpha, name)
    if name == "mixed_lrt":
        return LikelihoodRatio(data, alpha)
    if name == "mv_fisherz":
        return DeletingFisherZ(data, alpha)
    if name == "fisherz":
        return FisherZ(data, alpha)
    test = causal_learn_test(name, data, registered)
    return ExternalTest(test, name, data.labels, range(data.width), alpha, seed)
