"""Sizes past which a call is refused instead of hanging or exhausting memory; see docs/limits.md."""

VARIABLES = 1_000_000
DATA_CELLS = 1_000_000_000
TABLE_CELLS = 400_000_000
FEWEST_ROWS = 10
# The cases behind a frequency table or a covariance matrix. Past this, rounding in a score outweighs an edge's cost.
CASES = 10_000_000_000
# The cells of all the matrices for experiments: one for each set of conditions that a variable was set in.
EXPERIMENT_CELLS = 250_000_000
RANKED_PAIRS = 25_000_000
REPORT_PAIRS = 90_000
BOOTSTRAP_PAIRS = 25_000_000
# Even the smallest table takes over an hour for so many, and a share is known to 0.1% well before.
RESAMPLES = 1_000_000
# Counted work, in nanoseconds of a typical core, up to which an answer is assessed unasked.
ASSESSMENT_EFFORT = 15_000_000_000
TABLE_FILE_BYTES = 500_000_000
GRAPH_FILE_BYTES = 100_000_000
GRAPH_FILE_EDGES = 5_000_000
DENSE_GRAPH_NODES = 10_000
# The marks that the search for a MAG that obeys the knowledge may take back. Its work can grow exponentially.
MARKS_TAKEN_BACK = 1_000_000
# Gaps are modelled in tables of up to this many columns, and in frequency tables of up to this many cells of cases.
MODELLED_COLUMNS = 10_000
MODELLED_CELLS_OF_CASES = 5_000_000
# Of repeated measures: the lags, and the columns with all of their lags.
LAGS = 60
LAGGED_COLUMNS = 2_000
LEVELS = 100
# A column with more levels can only be adjusted for. Of several such, all but the largest may have this many in all.
CROSSED_LEVELS = 3_000
# The class of a drawn graph is worked out if no more nodes than this are chained together by hidden common causes,
# and its MAG has no more paths of two edges than this.
DISTRICT = 500
TWO_STEP_PATHS = 20_000_000
# The independences of a drawn graph that are tested.
IMPLIED_TESTS = 3_000
CLIQUES = 10_000
PARENT_SETS = 10_000
DOWHY_PARENT_SETS = 256
BLANKET_SIZE = 500
BLANKET_TESTS = 200_000
ORDER_SEARCH_COLUMNS = 10_000
MIXED_COLUMNS = 400
PARENTS = 100
REGION = 2_000
PC_VARIABLES = 1_000
PC_TESTS = 500_000
PC_TESTS_OF_A_PAIR = 10_000
GES_BOSS_VARIABLES = 300
GES_BOSS_NEIGHBOURS = 15
GES_BOSS_BLANKET = 35
