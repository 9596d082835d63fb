"""Stata files, whose columns are numbers of which some or all may have labels.

A label can name a category, remark on one number ("80 or more"), or say that a number is no answer ("Refused"). Only
labels of the first sort replace the numbers.
"""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from itc_plugin.core.errors import listing, warn
from itc_plugin.data.frames import CODED
from itc_plugin.io.binary_tables import reading

ValueLabels = Mapping[float, str]

# The label must be made of such phrases alone, so that "Missing teeth" and "Refused treatment" stay categories.
_PHRASES = (
    r"refus(ed|al)( to answer)?|(do ?n['’]?t|do not|does ?n['’]?t|does not) (know|apply)|prefer not to (say|answer)"
    r"|no (answer|response|reply|data|information)|(item )?non-?response|(system )?missing( value| data)?|unknown"
    r"|not (applicable|answered|asked|ascertained|available|known|stated|reported|recorded|in universe)"
    r"|inapplicable|(valid |legitimate )?skip(ped)?|dk|na|n/a|niu|iap"
    r"|keine? (angabe|antwort)|wei(ß|ss) nicht|trifft nicht zu|verweigert|weet niet|geen antwoord"
    r"|ne sait pas|refus|(sans|non)[ -](objet|réponse)|non (sa|risponde)"
    r"|no (sabe|contesta|responde|aplica)|não (sabe|respondeu|se aplica)"
)
# Stata's `numlabel` puts the number in front of each label.
_SAYS_MISSING = re.compile(rf"[\W\d]*({_PHRASES})(\W+(or |and )?({_PHRASES}))*\W*", re.IGNORECASE)
# Surveys in any language number their missing answers 97, 98 and 99, or 77, 88 and 99, and so on. They use 7, 8 and 9
# too, but so do real categories after one unused number, so there only the label can tell.
_HIGH_CODE = re.compile(r"9+[789]|77+|88+")
# They also use such numbers for a real answer that fits no other category.
_SAYS_OTHER = re.compile(r"\b(others?|else|none)\b", re.IGNORECASE)
# The labels of .a to .z are stored under numbers above this one.
_LARGEST_VALUE = 2_147_483_620
# A long list of codes, such as countries, often lacks a label or two, and would be nonsense as a measurement. A scale
# with labels only at its ends or middle lacks far more than this share.
_MOST_UNLABELLED = 0.1


def _are_amounts(values: list[float], labels: ValueLabels) -> bool:
    """Whether most labels only repeat their number with the same unit, as "5 mg" and "20 mg" do."""
    repeats = (re.fullmatch(rf"[$€£]?{value:.0f}(\D*)", labels[value]) for value in values if value in labels)
    units = Counter(repeat[1] for repeat in repeats if repeat)
    return max(units.values(), default=0) > len(values) / 2


def _name_categories(values: list[float], labels: ValueLabels) -> bool:
    unlabelled = [value for value in values if value not in labels]
    is_labelled = bool(values) and len(unlabelled) <= _MOST_UNLABELLED * len(values)
    return is_labelled and not _are_amounts(values, labels)


def _negatives_apart(labels: ValueLabels) -> list[float]:
    """Negative codes well below the other categories, which is how surveys in any language mark a missing answer.

    All labels count, since a level that nobody chose leaves no gap in the scale.
    """
    values = sorted(value for value in labels if value <= _LARGEST_VALUE)
    negatives, others = [value for value in values if value < 0], [value for value in values if value >= 0]
    is_symmetric = values == [-value for value in reversed(values)]
    if not negatives or len(others) < 2 or is_symmetric:
        return []
    return negatives if others[0] - negatives[-1] > np.median(np.diff(others)) else []


def _high_codes_apart(labels: ValueLabels) -> list[float]:
    """Codes that end with 99 or 999, after a gap above categories that are numbered without one."""
    numbers = sorted(value for value in labels if 0 <= value <= _LARGEST_VALUE)
    codes = [value for place, value in enumerate(numbers) if value > numbers[0] + place]
    if len(numbers) - len(codes) < 2:  # One category shows no numbering.
        return []
    if not codes or set(f"{codes[-1]:.0f}") != {"9"} or not all(_HIGH_CODE.fullmatch(f"{code:.0f}") for code in codes):
        return []
    return [code for code in codes if not _SAYS_OTHER.search(labels[code])]


def _missing_codes(values: list[float], labels: ValueLabels) -> list[float]:
    """The labelled values that stand for no answer. `values` are the distinct ones of a column, in order."""
    codes = {value for value in values if value in labels and _SAYS_MISSING.fullmatch(labels[value])}
    if _name_categories(values, labels):
        # In 1 = Yes, 2 = No, 3 = Don't know, the last is numbered as one of the answers, and stays one.
        is_plain_count = values[0] >= 0 and values[-1] - values[0] == len(values) - 1
        if is_plain_count:
            return []
        apart = [*_negatives_apart(labels), *_high_codes_apart(labels)]
        codes.update(value for value in apart if value in labels and value in values)
    return sorted(codes)


def _as_categories(column: pd.Series, values: list[float], labels: ValueLabels) -> pd.Categorical:
    """The labels in the order of their numbers. Numbers that share a label stay apart, as they do in Stata."""
    names = [labels.get(value, f"{value:.10g}") for value in values]
    uses = Counter(names)
    names = [f"{name} ({value:.10g})" if uses[name] > 1 else name for value, name in zip(values, names)]
    return pd.Categorical.from_codes(pd.Index(values).get_indexer(column), names)


def _numbers_and_labels(content: bytes) -> tuple[pd.DataFrame, dict[Hashable, ValueLabels]]:
    """The table, with Stata's own missing values (. and .a to .z) as NaN, and the labels of each column with some."""
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        frame = reader.read()
        label_sets = reader.value_labels()
        # Columns can share a set of labels under another name, and pandas has no public way to tell which they use.
        set_names = reader._lbllist  # noqa: SLF001
    labels: dict[Hashable, ValueLabels] = {}
    for name, set_name in zip(frame.columns, set_names):
        if set_name in label_sets and frame[name].dtype.kind in "if":
            labels[name] = {float(value): label for value, label in label_sets[set_name].items() if label.strip()}
    return frame, labels


def read_stata(content: bytes) -> pd.DataFrame:
    with reading("a Stata file"):
        frame, labels_by_column = _numbers_and_labels(content)
    for name, dtype in frame.dtypes.items():
        if is_string_dtype(dtype):
            frame[name] = frame[name].mask(frame[name] == "")  # Stata's missing text.
    coded, cleared = [], []
    for name, labels in labels_by_column.items():
        values = np.unique(frame[name].dropna()).tolist()
        if codes := _missing_codes(values, labels):
            is_missing = frame[name].isin(codes)
            frame[name] = frame[name].mask(is_missing)
            values = [value for value in values if value not in codes]
            meanings = listing(f"{code:.10g} = {labels[code]!r}" for code in codes)
            cleared.append(f"{name!r} ({meanings}, in {is_missing.sum():,} of its cells)")
        if _name_categories(values, labels):
            frame[name] = _as_categories(frame[name], values, labels)
            coded.append(name)
    if cleared:
        warn(
            [
                f"Labelled codes were read as missing values in {listing(cleared)}. If they are real values, number "
                "and label them like the others, or load the file with pandas.read_stata."
            ]
        )
    frame.attrs[CODED] = coded
    return frame
