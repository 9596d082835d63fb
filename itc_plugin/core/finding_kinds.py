"""Every kind of finding, with its wording. `findings.py` fills those in."""

from __future__ import annotations

from enum import Enum, unique


@unique
class Kind(Enum):
    """Each kind of finding, with its wording. `{0}` is what it concerns, shown in one of the styles there."""

    # Tables
    LEFT_OUT = "Left out of the analysis: {0:noted/500}."
    HOW_TO_KEEP = (
        "Leaving out a column can hide a confounder. To keep a derived, gappy or repeating one, ask about it or "
        "declare its kind in kinds=."
    )
    DUMMIES_JOINED = (
        "Columns of 0 and 1 that are never 1 together were analysed as one categorical variable, and each answers for "
        "it: {0:joined/20}. To keep them apart, declare them binary in kinds=."
    )
    DUMMIES_APART = (
        "These columns are never 1 together, like dummies of one variable, but this call needs them apart, which can "
        "give false causes: {0:groups/5}. With the default options, classify_relation takes them as one."
    )
    SPELLINGS = (
        "In {column!r}, labels that differ only in case, spacing or punctuation were taken as one: {0:groups/5}. "
        "To keep them apart, declare the column categorical in kinds=."
    )
    BOUNDS = (
        "In {column!r}, a value below a limit was read as half of it, and one above a limit as the limit: {0:noted/5}. "
        "Replace those cells to choose other values."
    )
    UNITS = "Column {column!r} was read as numbers, in units of {unit!r}."
    READ_AS_CODES = (
        "Whole numbers were read as categories in {0:noted}, since each value has an effect of its own, and their "
        "order explains little. If they are amounts, declare them continuous in kinds=."
    )
    NAMED_LIKE_CODES = (
        "By its name, {0:names} was read as an identifier, and each of its values is held fixed. If it is an amount, "
        "declare it continuous in kinds=."
    )
    MAY_BE_CODES = (
        "The whole numbers of {0:names} were read as amounts, yet each seems to have an effect of its own, as codes "
        "do. That gives false links. Declare their kind in kinds=: categorical or continuous. To learn a graph with "
        "them, merge them into at most 100."
    )
    CUT_INTO_INTERVALS = (
        "The values of {0:names} were cut into intervals. Such a column confounds even within an interval, which gives "
        "false links. Use the numbers that were cut."
    )
    FILLED_WITH_CENTRE = (
        "The gaps of {0:noted} seem to have been filled with one value, which gives false links. Put NaN back. "
        "If the values are real, declare the column's kind in kinds=."
    )
    SHARES = (
        "These columns add up to the same in every row, like shares of a whole: {0:groups/3}. That alone links them. "
        "Use the amounts themselves, or the logs of their ratios to one that nothing affects."
    )
    STRAY_WORDS = (
        "Column {column!r} holds numbers, but has {where}. Such cells count as missing; correct them to use them."
    )
    INFINITIES = "Infinite values count as missing, in {0:noted}. Correct them to use their rows."
    MISSING_CODES = (
        "Values that look like codes for a missing value count as missing: {0:noted/20}. If they are real, declare the "
        "column's kind in kinds=."
    )
    SET_LIKE_CODES = (
        "Some values look like codes for a missing value, but fill so much of a condition that they were taken as set "
        "by the experiment: {0:noted/20}. If they are codes, replace them with NaN."
    )
    SUMMARY_ROWS = "Left out as totals or other summaries of the other rows: {0:paths}."
    FREQUENCY_TABLE = (
        "This looks like a frequency table, yet each row counts as one case. If {column!r} says how many cases a row "
        "stands for, pass counts={column!r}."
    )
    TABLE_OF_PROPORTIONS = (
        "This looks like a table of proportions, yet each row counts as one case. If {column!r} is each row's share of "
        "the cases, multiply it by their number, round it, and pass counts={column!r}."
    )
    ROWS_IN_SERIES = (
        "The rows are not independent: neighbouring ones are correlated in {0:names/4}, as in a time series or a "
        "panel, whose unit must be named too. That gives false causes, and misses delayed ones. {step}."
    )
    ROWS_IN_GROUPS = (
        "The rows are not independent: those with the same {column!r} are alike in {0:names/4}, as in a panel. That "
        "gives false causes. {step} to compare within units."
    )
    DROPPED_ROWS = (
        "Dropped {dropped:,} of {total:,} rows for missing values in {0:noted/5}. "
        "This is sound if they are missing completely at random."
    )
    MODELLED_GAPS = (
        "{incomplete:,} of {total:,} rows have missing values, in {0:noted/5}. For the graph and for covariates they "
        "were modelled from the other columns, which is sound unless a value is missing because of what it would have "
        "been."
    )
    CANNOT_MODEL = "{choice} cannot model missing values; the default can, and keeps every row."
    TOO_LARGE_TO_MODEL = "Missing values are not modelled in a table with {size}."
    ROWS_OF_PAIR = (
        "{count:,} of {total:,} rows have both {x!r} and {y!r}. Their link and its size come from those alone, and may "
        "not hold for the others."
    )
    UNEVEN_GAPS = "{name} is missing in {shares}, so the rows that are left may differ for that reason alone."
    BLANK_ROWS = "Left out {count:,} rows that have no value at all."
    DELETED_BY_TEST = (
        "Each test leaves out the rows in which its variables are missing; cells are missing in {0:noted/5}. "
        "This is sound if they are missing completely at random."
    )
    COMPLETE_ROWS = "Scores and estimates use only the {count:,} complete rows."
    COPIES = "These columns are duplicates, so the data cannot tell their roles apart: {0:groups/5}."
    SAME_RANKS = "These columns rank the rows alike, so the data cannot tell their roles apart: {0:groups/5}."
    COPIES_KEPT = "Answers about them and their neighbours are unreliable; keep one of each group."
    IN_SECOND_TABLE = "In data=: {finding}"
    MORE_THAN_TWO_VALUES = (
        "There are more values in {0:names} than the two in the first table, so the kind was detected anew. If the "
        "others are slips, correct them."
    )
    MATCHED_BY_NAME = "The columns bear causal-learn's default names in another order, and were matched by name."
    SPARSE_TABLES = (
        "Sparse contingency tables, with fewer than {least} rows a cell, showed no dependence for {0:pairs/3}. "
        "That may be a lack of data, not independence: merge rare categories or use more rows."
    )

    # Repeated measures
    NO_UNIT_OR_TIME = "Left out {count:,} rows that lack their unit or their time."
    UNEVEN_STEPS = (
        "The times of {time!r} are unevenly spaced: {count:,} intervals were rounded to whole steps, so a lag is not "
        "always the same time. Put the rows on an even grid, or pass lags=0."
    )
    TOO_SHORT_FOR_LAGS = "No lags were used: that takes units with {least} steps in a row, and enough rows."
    TOO_SLOW_FOR_LAGS = (
        "No lags were used: the columns change too slowly, or one switches only once, for so few steps to show "
        "them. lags=1 tries all the same."
    )
    WITHOUT_LAGS = (
        "So an effect mixes the immediate with the delayed, and one that is only delayed is missed or distorted."
    )
    CATEGORIES_HELD = (
        "The categories of {0:names} are held fixed, and are no variables of the answers. If such a column follows "
        "from the others, that hides or feigns links: put it in a later tier, or ignore it in kinds=."
    )
    STRAYS = "A few rows differ from the rest of their unit in {0:names}. Each unit was given its usual value."
    BETWEEN_UNITS = (
        "Pairs with {0:names} are compared between units, as that is the same throughout each {unit}. The {count:,} "
        "units count as the rows, each with its means over all its rows, and only randomisation rules out a stable "
        "confounder."
    )

    # Where a graph came from
    ONE_OF_MANY = (
        "A search such as {source}'s returns one DAG of an equivalence class, and a graph is taken at its word. To ask "
        "what the data can tell, use CPDAG.from_dag(as_graph(result))."
    )
    AMBIGUOUS_TRIPLES = "The file lists ambiguous triples, which Tetrad could not orient."
    AS_NON_COLLIDERS = "They were read as drawn, as non-colliders."
    FIRST_LINE = "The first line was read as the edge {0:paths}. If it is a header, make it say source and target."
    NAMES_ALIKE = (
        "Names that differ only in case were read as different nodes: {0:groups}. If they are one, spell them alike."
    )
    COLUMNS_NOT_READ = (
        "Of the edge list, {0:names} went unread. Name a column type if it holds edge marks, weight if its zeros mean "
        "no edge, and remarks if it does not bear on the graph. For lags, give each lagged variable a node of its own."
    )
    ZEROS_ARE_NO_EDGES = (
        "The column {column!r} was read as weights, so its zeros mean no edge: {0:paths/5}. If it holds something "
        "else, name it remarks; if it does hold weights, name it weight."
    )
    CONFOUNDERS_OR_CONFLICTS = (
        "The graph was taken at its word, with {0:paths} as hidden common causes, but PC draws its conflicts alike. If "
        "it is a result of PC, pass that result itself, or end its Tetrad file with the lines 'Graph Attributes:' and "
        "'itc_kind: dag_class'."
    )
    LAGS_AS_NODES = (
        "Nodes such as {0:names/2} look like earlier values, but in a graph that is given they are variables of their "
        "own. So this answers within one step. For any lag, ask the rows with repeated=."
    )
    PARTIAL = "This graph was learned around {0:names} only, so it cannot answer for other treatments."

    # Conflicts, and how they were settled
    RULED_OUT = "The knowledge rules out {0:paths}, which the graph has or implies."
    LACKING = "The knowledge requires {0:paths}, which the graph lacks."
    FORCED_COLLIDER = "The knowledge forces {0:paths}, a v-structure that the graph does not have."
    NO_MAG_OBEYS = "None of the graphs that the PAG stands for obeys the knowledge on {0:paths}."
    KNOWLEDGE_UNCHECKED = "The PAG is too intricate to tell whether any graph that it stands for obeys the knowledge."
    FOLLOWED_ANYWAY = "The knowledge was followed all the same, so the marks that were deduced from it are unreliable."
    ONLY_THE_REST_FOLLOWED = "That was not followed, but the rest of the knowledge settled a circle there."
    TESTS_OVERRULED = "The tests and the knowledge disagree on {0:paths}."
    KNOWLEDGE_WON = "The knowledge was followed."
    GRAPH_WON = "The graph was kept as drawn there."
    TESTS_CONFLICT = "The tests conflict on the direction of {0:paths}."
    FIRST_WON = "The direction found first, nearer the treatment, was kept."
    NO_DAG = "No DAG fits the graph, because of the edges {0:paths}."
    NO_PAG = "The graph is no legal PAG, because of {0:paths}."
    MARKS_AS_DRAWN = "Its marks were read as drawn."
    SELECTION_MARKS = "FCI gave marks of selection bias, which is assumed absent, on {0:paths}."
    AS_CIRCLES = "They were read as circles."
    AS_DRAWN = "It was read as drawn, with conflicts as undirected edges."
    UNRELIABLE = "Answers for pairs that a path through those edges joins are unreliable."
    BEARS = "This bears on the pair, since a path between them could use {between:paths}."
    DOES_NOT_BEAR = "This does not bear on the pair: no path from the treatment to the target could use those edges."
    AROUND_TREATMENTS = (
        "There are conflicts in the structure learned around {0:names}; table.relation(x, y) has each one's. "
        "The first: {finding}"
    )

    # Searches
    SEARCH_CUT = (
        "The graph is so dense that the search used up its budget of work before it had settled, so its answers are "
        "unreliable. A hidden factor behind most columns does that; use fewer columns, or a higher penalty."
    )
    HALVES_NOT_DRAWN = (
        "To save time no half-samples were drawn, and for that reason alone {count:,} of these answers cannot be firm. "
        "Pass assess=True to draw them."
    )
    LINKS_NOT_TESTED = (
        "To save time, the links of {count:,} of these pairs were not tested, so they cannot be firm. Ask about a pair "
        "alone, or pass assess=True."
    )
    CONFOUNDERS_NOT_SOUGHT = (
        "The search for hidden confounders needs straight relations among numbers, and {why}. This is the PAG of the "
        "order search's DAG: it allows for confounders that leave no trace in the fit, and misses the others. "
        "learner='fci' tests for them."
    )
    STRAIGHT_EFFECTS = (
        "The score is {score} and not linear, so a least-squares effect is only the slope of "
        "the best straight line. It can be far from the effect at a given value, and zero for a U shape."
    )

    # Answers
    AGAINST_TIERS = (
        "An effect from a later tier on an earlier one is not ruled out: {0:paths/3}. Tiers forbid direct edges "
        "only; put every variable in a tier to forbid such paths too."
    )
    MUTUAL_CAUSES = (
        "{0:names} come out as definite causes of each other{more:others}. No DAG allows that, so at least one of "
        "the two answers is wrong."
    )

    FORBIDDEN_EFFECT = "The knowledge forbids {0:paths}, but the trial shows an effect that no other route carries."
    EFFECT_DRAWN = "It was drawn as that edge, and may run through something that is not in the table."
    RANDOMIZED_LEFT_OUT = (
        "The knowledge says that {0:names} was randomized, but that column was left out, so this has no effect. If "
        "another column holds the same assignment, name that one."
    )
    ASSIGNED_BY_GROUP = (
        "The rows are not independent: {0:names} determines {x!r}, as if whole groups were assigned. The test counts "
        "rows, so it overstates the evidence. Pass repeated=itc.Repeated(unit={unit!r}) to count the groups."
    )
    PREDICTED_ARM = (
        "Earlier columns predict {x!r}, most of all {column!r}, which simple randomisation would "
        "not do. That is harmless if it was randomized within groups of those columns, since the tests adjust for "
        "them. If not, check that {x!r} holds what was assigned, and not what was taken."
    )

    # Effects
    MAY_FOLLOW = (
        "The adjustment holds {0:names} fixed, which may follow {x!r}: {why}. Adjusting for an effect of the treatment "
        "biases the estimate. Leave out what was measured later, and put the rest in an earlier tier."
    )
    PARENTS_NOT_ADJUSTED = "The adjustment leaves out {0:names}, which the graph has as causes of {x!r}."
    TOO_GAPPY_TO_ADJUST = (
        "The earlier columns {0:names} were not adjusted for, since their gaps would cost rows or bias the effect."
    )
    CENTRED_IN_TRIAL = (
        "To adjust for {0:names}, their gaps were given the mean or the commonest category instead. That is sound "
        "because {x!r} was randomized, and for no other treatment."
    )
    DETERMINES_TREATMENT = (
        "The earlier columns {0:names} were not added to the adjustment, since they would leave {x!r}, or one of its "
        "categories, no variation. Any effect of their own may be counted as its effect."
    )
    NO_ROW_OF_MODEL = (
        "The knowledge rules out the parents that the model gives the treatment, so no row is the model's."
    )
    VALID_ROWS = (
        "The estimates use {count:,} of the {total:,} rows: those in which neither {y} nor any of its possible causes "
        "but {x} was set from outside, or may have been."
    )
    OWN_ROWS = (
        "Each estimate uses the rows that have all of its own columns: at least {least:,} of {total:,}. This is "
        "sound if cells are missing completely at random."
    )
    NOT_FILLED = "Gaps are not filled in for instruments, a front door, or an adjustment for many levels."
    LEARNED_WITHOUT = (
        "The estimate holds every level of {0:names} fixed. They are too many for a graph, so the verdict, its doubts "
        "and any caveat on dependent rows come from the other columns alone."
    )
    GROUPINGS_UNPLACED = (
        "Nothing shows that {0:names} does not follow {x!r}. If it came first, put it in an earlier tier."
    )
    FILLED_COVARIATES = (
        "The estimates fill in the missing values of {0:names} from the other columns, and the intervals allow for "
        "that. This is sound unless a value is missing because of what it would have been."
    )
    COMPLETE_ROWS_FOR_DOWHY = (
        "DoWhy would take filled-in values for real, so its model has only the rows that have {0:names}, and its "
        "estimate differs."
    )
    TOTAL_EFFECTS = (
        "The model asks for {estimand}, but these are total effects, along all paths. Use DoWhy for a direct one."
    )
    INSTRUMENTS = (
        "The model names the instruments {0:names}, which suggests hidden confounding, but its graph has none that "
        "calls for them. These estimates assume so too. To use them, add a common cause with no column, such as 'U'."
    )
    BY_INSTRUMENTS = "They then give {effect}."
    OWN_STAGES = (
        "DoWhy's own estimators for instruments and front doors ignore covariates, so their estimates can differ."
    )
    NO_MODEL_ROW = "The model's graph has opposite arcs, which were read as undirected edges, so no row is the model's."
    OTHER_ADJUSTMENT = (
        "The model's row adjusts for {given}. DoWhy may pick another valid set, so its estimate can differ by chance."
    )
    OTHER_CONTRAST = (
        "The treatment is compared at {control!r} and {treated!r}, which it takes. DoWhy compares 0 and 1 by default, "
        "so its estimate differs unless it is given these as control_value and treatment_value."
    )
    MODIFIERS_LEFT_OUT = "The effect modifiers {0:names} were left out, so DoWhy's estimate differs: {why}."
    OTHER_UNITS = (
        "The modifiers are averaged over the {units} units. DoWhy's regression ignores target_units, so it differs."
    )

    # Effects with hidden confounders
    INVALID_LIST = (
        "In this graph, the columns of adjustment= do not identify the effect of {x!r} on {y!r}: they leave a back "
        "door open, open one, or follow the treatment. Leave the list out to see what does."
    )
    WEAK_INSTRUMENTS = (
        "The first-stage F of {0:names} is {f}, and under {least} an instrument is weak. The estimate and its standard "
        "error can mislead, so go by the interval."
    )
    BY_FRONT_DOOR = "The graph also has a front door, which gives {effect}."
    INSTRUMENTS_DISAGREE = (
        "The instruments {0:names} give different effects ({p}). One of them acts on the target in another way too, or "
        "they move rows with different effects."
    )
    SIDE_EFFECTS = (
        "The assignment is also linked to {0:names}, even at the same {x!r}. Confounding can do that; but if it is a "
        "side effect that changes {y!r}, this estimate counts it as the treatment's. If it comes after {y!r}, put it "
        "in a later tier; if only {x!r} moves it, forbid the assignment's edge to it."
    )
    NO_INSTRUMENT = (
        "Though randomized, {0:names} was not used as an instrument: it is not seen to move {x!r}, or it seems to "
        "reach {y!r} in another way. If you know that it acts only through {x!r}, forbid its edge to {y!r}."
    )
    EACH_ALONE = "Alone, {alone}."
    UNUSABLE_NODES = "No instrument was sought in {0:noted}."
    EXCLUSION_ASSUMED = (
        "This takes {0:names} to change {y!r} only through {x!r}, which randomisation does not ensure and no rows can "
        "show. If you know that it does, forbid the edge {edges} in the knowledge."
    )
    COULD_BE_INSTRUMENT = (
        "{0:names} was randomized and {x!r} was not, so rows may differ in {x!r} for hidden reasons. If the assignment "
        "changes {y!r} only through {x!r}, hidden_confounders=True uses it as an instrument."
    )

    # Whether a model fits its rows
    GRAPH_REFUTED = (
        "The rows contradict the graph where it bears on this effect. It makes these independent, and they are not: "
        "{pairs}. That allows for the number of tests ({count:,}). An edge or a hidden cause is missing: add it, and "
        "ask again."
    )
    FAILS_ELSEWHERE = (
        "Of the independences that the graph implies, {failed:,} of {count:,} fail in the rows. Edges between those "
        "columns would mend that, and leave this estimate as it is; but the missing edges may lie elsewhere."
    )
    GRAPH_STANDS = (
        "The rows pass all tests of the independences that the graph implies ({count:,}), as they would for any "
        "equivalent graph."
    )
    NOTHING_TO_TEST = "No independence could be tested, so the rows cannot contradict the graph."
    NOT_ALL_TESTED = "It implies more, which lie too far from the pair, or use columns that no test can take."
    NO_OVERLAP = (
        "The groups of {x!r} overlap little: by {0:names/5}, {share:.0%} of the rows have no counterpart in the other "
        "group. For those, a regression only extends its line, and weighting or matching fails. Keep the rows where "
        "both groups occur."
    )
    CURVED_EFFECT = (
        "A straight line misses a curve in the effect of {x!r}. Along that curve, {y!r} changes {changes}. Transform "
        "{x!r}, or cut it into categories."
    )
    CURVED_STEP = (
        "Straight lines miss a curve on the way through {0:names}, so the estimate can be far from the effect between "
        "two given values. Transform the columns, or cut the treatment and the mediators into categories."
    )
    CURVED_COVARIATES = (
        "Straight lines miss a curve in what is adjusted for, which leaves confounding. With curves the estimate is "
        "about {estimate}. Transform those columns, or cut them into categories."
    )

    # Resamples
    FAILED_RESAMPLES = "{failed:,} of {total:,} resamples failed and are not counted. The first: {error}"
