"""A score search over linear Gaussian graphs with arrows and hidden common causes. Its modules load numba.

The model is X = BX + e, where a hidden common cause makes two errors correlate. One step refits one node by residual
iterative conditional fitting (Drton, Eichler and Richardson 2009): a regression on its parents and, for its spouses,
on *pseudo-variables*, the others' errors times their inverse covariance. The regressors are chosen stepwise.

`step` holds that regression, `kicks` the escapes from local optima, and `search` drives them from Python.
"""
