"""Draw values for missing cells, by chained equations (van Buuren 2018).

`terms` turns each column into numbers that a regression can take, `predictors` chooses the few that bear on a column,
and `chain` fills each column in turn from those. `draws` is what a `Dataset` holds, and `pooling` puts the estimates
from several draws together.
"""
