"""The figures that Fang et al. (2022) print."""

import numpy as np

# Appendix D.1: the shares of non-causes, possible causes and definite causes, by nodes and degree.
FREQUENCIES = {
    (50, 1.5): (0.9536, 0.0314, 0.0150),
    (50, 2.0): (0.9328, 0.0402, 0.0270),
    (50, 2.5): (0.9086, 0.0530, 0.0384),
    (50, 3.0): (0.8852, 0.0596, 0.0552),
    (50, 3.5): (0.8470, 0.0646, 0.0884),
    (50, 4.0): (0.8274, 0.0640, 0.1086),
    (100, 1.5): (0.9740, 0.0192, 0.0068),
    (100, 2.0): (0.9636, 0.0242, 0.0122),
    (100, 2.5): (0.9492, 0.0292, 0.0216),
    (100, 3.0): (0.9298, 0.0372, 0.0330),
    (100, 3.5): (0.9086, 0.0436, 0.0478),
    (100, 4.0): (0.8896, 0.0454, 0.0650),
}
PAIRS = 5000

# Appendix D.3, at 100 nodes and degree 2: TPR and FPR of each class in turn, by weights, structure and method.
RATES = {
    ("positive", "true graph", "local ITC"): (0.9994, 0.1209, 0.8512, 0.0014, 0.8361, 0.0004),
    ("positive", "true graph", "M1"): (0.9985, 0.1484, 0.8430, 0.0020, 0.7705, 0.0006),
    ("positive", "true graph", "M1 Bonferroni"): (0.9992, 0.1703, 0.8099, 0.0016, 0.7541, 0.0006),
    ("positive", "true graph", "M2"): (0.9985, 0.1923, 0.7934, 0.0016, 0.7705, 0.0006),
    ("positive", "true graph", "M3"): (1.0, 0.1484, 0.8430, 0.0012, 0.7705, 0.0),
    ("positive", "true graph", "M4"): (1.0, 0.1868, 0.8017, 0.0008, 0.7705, 0.0),
    ("positive", "mb-by-mb", "local ITC"): (0.9792, 0.2527, 0.6446, 0.0180, 0.5574, 0.0073),
    ("positive", "mb-by-mb", "M1"): (0.9765, 0.2692, 0.6446, 0.0213, 0.4918, 0.0069),
    ("positive", "mb-by-mb", "M1 Bonferroni"): (0.9786, 0.2802, 0.6364, 0.0193, 0.4918, 0.0067),
    ("positive", "pc", "global ITC"): (0.9927, 0.5879, 0.4215, 0.0092, 0.1803, 0.0006),
    ("positive", "pc", "M1"): (0.9653, 0.2802, 0.5950, 0.0281, 0.4262, 0.0128),
    ("positive", "pc", "M2"): (0.9685, 0.3462, 0.5289, 0.0236, 0.4262, 0.0134),
    ("positive", "pc", "M3"): (0.9936, 0.6099, 0.4215, 0.0086, 0.1148, 0.0004),
    ("positive", "pc", "M4"): (0.9936, 0.6264, 0.3967, 0.0086, 0.1148, 0.0004),
    ("positive", "pc-stable", "global ITC"): (0.9929, 0.6264, 0.3719, 0.0082, 0.1475, 0.0016),
    ("positive", "pc-stable", "M1"): (0.9647, 0.3132, 0.5289, 0.0268, 0.4262, 0.0150),
    ("positive", "ges", "global ITC"): (0.6467, 0.2912, 0.0248, 0.0066, 0.9508, 0.3519),
    ("positive", "ges", "M1"): (0.9979, 0.6264, 0.0331, 0.0004, 0.6066, 0.0071),
    ("mixed", "mb-by-mb", "local ITC"): (0.9925, 0.6099, 0.3448, 0.0068, 0.2121, 0.0041),
    ("mixed", "mb-by-mb", "M1"): (0.9911, 0.6154, 0.3448, 0.0078, 0.2121, 0.0043),
    ("mixed", "mb-by-mb", "M1 Bonferroni"): (0.9917, 0.6264, 0.3362, 0.0072, 0.1970, 0.0043),
    ("mixed", "pc", "global ITC"): (0.9973, 0.7912, 0.2155, 0.0035, 0.0606, 0.0010),
    ("mixed", "pc", "M1"): (0.9832, 0.6044, 0.3190, 0.0147, 0.1970, 0.0063),
    ("mixed", "pc", "M2"): (0.9846, 0.6374, 0.2931, 0.0127, 0.1970, 0.0063),
    ("mixed", "pc", "M3"): (0.9979, 0.7912, 0.2241, 0.0029, 0.0606, 0.0008),
    ("mixed", "pc", "M4"): (0.9981, 0.8022, 0.2069, 0.0027, 0.0606, 0.0008),
    ("mixed", "pc-stable", "global ITC"): (0.9973, 0.7967, 0.2069, 0.0033, 0.0455, 0.0014),
    ("mixed", "pc-stable", "M1"): (0.9832, 0.6099, 0.3017, 0.0147, 0.1818, 0.0067),
    ("mixed", "ges", "global ITC"): (0.6743, 0.4121, 0.0259, 0.0080, 0.6667, 0.3223),
    ("mixed", "ges", "M1"): (0.9965, 0.7857, 0.0, 0.0, 0.2727, 0.0077),
}
# The pairs of each class among the 5,000, as the denominators of those rates show.
_CLASS_SIZES = {"positive": (4818, 121, 61), "mixed": (4818, 116, 66)}

# Section 6.3: the AUC on each of the five networks.
AUC = {
    "PC + IDA": (0.6578, 0.6870, 0.6894, 0.6921, 0.6823),
    "Method 1": (0.6439, 0.6905, 0.6930, 0.6808, 0.6898),
    "Method 2": (0.6481, 0.6972, 0.6956, 0.6945, 0.6916),
    "MB-by-MB + IDA": (0.6624, 0.6354, 0.7000, 0.6750, 0.6696),
    "Method 3": (0.6672, 0.6349, 0.7019, 0.6769, 0.6776),
}


def implied_kappa(key: tuple[str, str, str]) -> tuple[float, float]:
    """The kappa that a row of rates implies, and its approximate standard error (Cohen 1960)."""
    actual = np.array(_CLASS_SIZES[key[0]]) / PAIRS
    true_rates, false_rates = np.reshape(RATES[key], (3, 2)).T
    agreed, chance = actual @ true_rates, actual @ (actual * true_rates + (1 - actual) * false_rates)
    return (agreed - chance) / (1 - chance), np.sqrt(agreed * (1 - agreed) / PAIRS) / (1 - chance)
