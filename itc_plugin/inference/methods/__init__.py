"""How a type is decided. "auto" takes the first method here that can work with what the learner gives."""

from __future__ import annotations

from itc_plugin.core.errors import check_choice
from itc_plugin.graphs.graph import Extent
from itc_plugin.inference.effects.classifiers import EffectTest
from itc_plugin.inference.methods.by_effects import effect_method
from itc_plugin.inference.methods.by_graph import GLOBAL
from itc_plugin.inference.methods.by_tests import LOCAL
from itc_plugin.inference.methods.method import Method

METHODS = {each.name: each for each in (GLOBAL, LOCAL, effect_method(EffectTest()))}


def method_for(choice: object, given: Extent) -> Method:
    if isinstance(choice, EffectTest):
        return effect_method(choice)
    check_choice("method", choice, ("auto", *METHODS))
    if choice == "auto":
        return next(each for each in METHODS.values() if each.needs <= given)
    return METHODS[str(choice)]
