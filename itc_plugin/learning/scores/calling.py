"""The search calls a score through its address, so it is compiled once for all scores.

A score's fields are packed into 64-bit words: a number as itself, and an array as its address and its shape.
The first word is the address of a C function that unpacks the rest and calls `evaluate`.
"""

from __future__ import annotations

import itertools
from functools import cache, reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, overload

from itc_plugin.core.compiled import OPTIONS, keep_on_disk
from itc_plugin.core.linking import ForLinking, ForRunning

_WORD, _WORDS, _REALS = types.int64, types.CPointer(types.int64), types.CPointer(types.float64)
# The packed score, the node, its parents and their count, the gains and their count, and room for the value and the
# work.
_SIGNATURE = types.void(_WORDS, _WORD, _WORDS, _WORD, _REALS, _WORD, _REALS)
_RESULTS = types.UniTuple(types.float64, 2)
_TYPES: dict[str, Any] = {}
_ADDRESSES: dict[object, int] = {}


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """Code for a C-ordered array on memory that Python owns."""
    array, item = cgutils.create_struct_proxy(kind)(context, builder), context.get_data_type(kind.dtype)
    array.data = builder.inttoptr(address, item.as_pointer())
    array.itemsize = context.get_constant(_WORD, context.get_abi_sizeof(item))
    array.nitems = reduce(builder.mul, shape)
    strides = [reduce(builder.mul, shape[axis + 1 :], array.itemsize) for axis in range(len(shape))]
    array.shape, array.strides = cgutils.pack_array(builder, shape), cgutils.pack_array(builder, strides)
    return array._getvalue()  # noqa: SLF001  (numba's documented way to get a struct's value)


@intrinsic(prefer_literal=True)
def _unpacked(typing: Any, name: Any, packed: Any) -> Any:
    score = _TYPES[name.literal_value]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        words = (builder.load(cgutils.gep(builder, values[1], place)) for place in itertools.count(1))
        fields = [
            _array(context, builder, field, next(words), [next(words) for _ in range(field.ndim)])
            if isinstance(field, types.Array)
            else builder.bitcast(next(words), context.get_value_type(field))
            for field in score
        ]
        return context.make_tuple(builder, score, fields)

    return score(name, packed), generate


def _method(self: Any, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
    return self.evaluate(node, parents, gains)


@overload(_method, strict=False, jit_options={"_nrt": True, "pipeline_class": ForLinking, **OPTIONS})
def _compile_method(self: Any, node: Any, parents: Any, gains: Any) -> Any:
    return self.instance_class.evaluate


@cache
def _entry(kind: Any) -> Any:
    name = str(kind)  # numba's cache is keyed by the closure, and a type does not pickle alike twice.
    _TYPES[name] = kind

    def entry(packed: Any, node: int, parents: Any, count: int, gains: Any, size: int, out: Any) -> None:
        score = _unpacked(name, packed)
        out[0], out[1] = _method(score, node, numba.carray(parents, count), numba.carray(gains, size))

    compiled = CFunc(entry, (_SIGNATURE.args, _SIGNATURE.return_type), {}, {}, pipeline_class=ForRunning)
    keep_on_disk(compiled, entry, kind.instance_class.__name__)
    compiled.compile()
    return compiled


def _address_for(score: Any) -> int:
    """That of the C function. numba takes longer to name a tuple's type than a small search does, so this is kept."""
    fields = tuple((each.dtype, each.ndim) if isinstance(each, np.ndarray) else type(each) for each in score)
    if (type(score), fields) not in _ADDRESSES:
        _ADDRESSES[type(score), fields] = _entry(numba.typeof(score)).address
    return _ADDRESSES[type(score), fields]


class Packed:
    """A score at an `address`, which is valid for as long as this object lives."""

    def __init__(self, score: Any) -> None:
        self._score = score._make(np.ascontiguousarray(f) if isinstance(f, np.ndarray) else f for f in score)
        words = [_address_for(self._score)]
        for field in self._score:
            if isinstance(field, np.ndarray):
                words += [field.ctypes.data, *field.shape]
            else:
                words.append(np.array(field, float if isinstance(field, float) else np.int64).view(np.int64).item())
        self._words = np.array(words, np.int64)
        self.address = self._words.ctypes.data


@intrinsic
def evaluate(typing: Any, address: Any, node: Any, parents: Any, count: Any, gains: Any) -> Any:
    """In a kernel, call the score at `address` on the first `count` of `parents`. It gives inf if memory ran out."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = builder.inttoptr(values[0], context.get_value_type(_WORDS))
        function = ir.FunctionType(ir.VoidType(), [context.get_value_type(each) for each in _SIGNATURE.args])
        first, second = (cgutils.create_struct_proxy(signature.args[n])(context, builder, values[n]) for n in (2, 4))
        results = cgutils.alloca_once_value(builder, context.get_constant_generic(builder, _RESULTS, (np.inf, 0.0)))
        out = builder.bitcast(results, context.get_value_type(_REALS))
        entry = builder.inttoptr(builder.load(packed), function.as_pointer())
        builder.call(entry, [packed, values[1], first.data, values[3], second.data, second.nitems, out])
        return builder.load(results)

    return _RESULTS(_WORD, _WORD, parents, _WORD, gains), generate
