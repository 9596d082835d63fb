"""Where the structure comes from. "auto" takes the first learner here that reads the options and suits the table."""

from itc_plugin.learning.learners.causal_learn_searches import BOSS, FCI, GES, PC, PC_STABLE
from itc_plugin.learning.learners.mb_by_mb import MB_BY_MB
from itc_plugin.learning.learners.order_search import ORDER_SEARCH
from itc_plugin.learning.learners.targeted import TARGETED

LEARNERS = {str(each.name): each for each in (ORDER_SEARCH, TARGETED, MB_BY_MB, PC, PC_STABLE, GES, BOSS, FCI)}
