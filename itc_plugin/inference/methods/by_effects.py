"""The effect-based methods: estimate each possible effect, and test it against zero."""

from __future__ import annotations

from functools import partial

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.core.options import ESTIMATES
from itc_plugin.graphs.graph import Extent
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.classifiers import EffectClassifier, EffectTest
from itc_plugin.inference.methods.method import Method
from itc_plugin.learning.task import Task


def _pair(settings: EffectTest, task: Task, graph: AnyGraph, x: int, y: int) -> tuple[RelationType, Evidence[int]]:
    return EffectClassifier(settings, task.regression, task.alpha).classify(graph, x, y)


def _rows(settings: EffectTest, task: Task, graph: AnyGraph, treatments: list[int], targets: list[int]) -> np.ndarray:
    classifier = EffectClassifier(settings, task.regression, task.alpha)
    return np.array([classifier.row(graph, treatment, targets) for treatment in treatments])


def effect_method(settings: EffectTest) -> Method:
    whole = settings.skip_non_ancestors or settings.hybrid or settings.adjustment == "optimal"
    return Method(
        name="ida" if settings == EffectTest() else str(settings),
        pair=partial(_pair, settings),
        rows=partial(_rows, settings),
        needs=Extent.WHOLE if whole else Extent.NEIGHBOURHOOD,
        reads=ESTIMATES | {"alpha"},
    )
