"""A score search over linear Gaussian graphs with arrows and hidden common causes. Its modules load numba.

The model is X = BX + e. An arrow is an entry of B, and a hidden common cause makes two errors correlate; two such
nodes are *spouses*. The score is the deviance plus a cost for each edge, and lower is better.

In a DAG, each node is fitted by a regression on its parents. With spouses that still works for one node at a time, if
the rest of the model is held fixed: this is residual iterative conditional fitting, or RICF (Drton, Eichler and
Richardson 2009). Take the errors of all other nodes, and multiply them by their inverse covariance. That gives one
*pseudo-variable* for each. Now regress the node on its parents and on its spouses' pseudo-variables. The first
coefficients are its row of B, and the second are its error's covariances with those of its spouses.

So choosing a node's edges is choosing regressors, which can be done stepwise. Such *steps* end in a local optimum, and
a *kick* escapes from it by forcing a change, and letting the nodes nearby respond.

Read the modules in this order:

- `workspace`: the arrays that the kernels share.
- `stepwise`: one regression, and the choice of its regressors.
- `step`: one node's refit, which keeps the model and its score up to date.
- `kicks`: the moves, their chances, and the undoing of a kick that lost.
- `numbering`: why the order of the columns does not matter.
- `plan`: where to kick, and for how long.
- `search`: the whole, driven from Python.

tests/learning/test_mixed_search.py has the same arithmetic in a few lines of numpy.
"""
