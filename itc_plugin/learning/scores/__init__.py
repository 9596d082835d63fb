"""Local scores for the order search. Importing this package loads numba.

A score is a named tuple of arrays and numbers with one compiled method:

    evaluate(self, node, parents, gains) -> tuple[float, float]

Its value is twice the log-likelihood of `node` given its sorted `parents`, less a penalty; NaN if the fit is exact.
With that it returns its work: about the nanoseconds that it took, by a formula, so that results repeat. It also sets
each `gains[other]`: positive if adding or dropping that one parent would raise the score, larger if by more.
"""
