"""Sixteen-lane real and complex vectors for Numba kernels.

A kernel written with these values reads like scalar code and works on sixteen traces, or sixteen
frequencies, at once. LLVM maps them to whatever the processor has (AVX-512, AVX2, NEON), so speed
does not hang on an auto-vectoriser.

Arrays are addressed as flat C-contiguous memory, without bounds checks. A complex vector is
stored as sixteen real parts followed by sixteen imaginary parts. In ``+``, ``-`` and ``*`` a
scalar is repeated across the lanes, and the result has the precision of the first vector.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
PAIR = 2 * LANES
"""Numbers in a complex vector."""

_INDEX = ir.IntType(32)
_FUSE = ("contract",)


class Vector(types.Type):
    """The Numba type of a vector with one part (real) or two (complex)."""

    def __init__(self, dtype: types.Type, parts: int) -> None:
        self.dtype, self.parts = dtype, parts
        super().__init__(f"Vector({dtype}, {parts})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lanes = ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES)
        super().__init__(manager, kind, ir.ArrayType(lanes, kind.parts))


class _Emitter:
    """Writes the LLVM instructions for vectors, held as lists of their parts."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def lanes(self, dtype: types.Type) -> Any:
        return ir.VectorType(self.context.get_value_type(dtype), LANES)

    def shuffle(self, first: Any, second: Any, picks: Iterable[int]) -> Any:
        mask = list(picks)
        return self.builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(mask))(mask))

    def parts(self, value: Any, kind: types.Type, dtype: types.Type) -> list[Any]:
        """Return a vector or a scalar as vector parts of ``dtype``."""
        builder, target = self.builder, self.lanes(dtype)
        if isinstance(kind, Vector):
            parts = [builder.extract_value(value, part) for part in range(kind.parts)]
            if isinstance(dtype, types.Integer):
                return [builder.fptosi(part, target) for part in parts]
            resize = builder.fpext if dtype.bitwidth > kind.dtype.bitwidth else builder.fptrunc
            return parts if dtype == kind.dtype else [resize(part, target) for part in parts]
        if isinstance(kind, types.Complex):
            halves = (builder.extract_value(value, part) for part in range(2))
            return [self.parts(half, kind.underlying_float, dtype)[0] for half in halves]
        scalar = self.context.cast(builder, value, kind, dtype)
        single = builder.insert_element(target(ir.Undefined), scalar, _INDEX(0))
        return [self.shuffle(single, single, [0] * LANES)]

    def pack(self, parts: list[Any]) -> Any:
        value = ir.ArrayType(parts[0].type, len(parts))(ir.Undefined)
        for position, part in enumerate(parts):
            value = self.builder.insert_value(value, part, position)
        return value

    def element(self, array: Any, kind: types.Array, *offsets: Any) -> Any:
        pointer = self.context.make_array(kind)(self.context, self.builder, array).data
        for offset in offsets:
            pointer = self.builder.gep(pointer, [offset])
        return pointer

    def address(self, array: Any, kind: types.Array, *offsets: Any) -> Any:
        pointer = self.element(array, kind, *offsets)
        return self.builder.bitcast(pointer, self.lanes(kind.dtype).as_pointer())

    def add(self, left: list[Any], right: list[Any]) -> list[Any]:
        return [self.builder.fadd(a, b, flags=_FUSE) for a, b in zip(left, right, strict=True)]

    def subtract(self, left: list[Any], right: list[Any]) -> list[Any]:
        return [self.builder.fsub(a, b, flags=_FUSE) for a, b in zip(left, right, strict=True)]

    def multiply(self, left: list[Any], right: list[Any]) -> list[Any]:
        terms = [self.builder.fmul(a, b, flags=_FUSE) for a in left for b in right]
        if len(terms) < 4:
            return terms
        return self.subtract(terms[:1], terms[3:]) + self.add(terms[1:2], terms[2:3])


def _define_operator(symbol: Callable[..., Any], emit: Callable[..., list[Any]]) -> None:
    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        def typer(left: types.Type, right: types.Type) -> Vector | None:
            vectors = [kind for kind in (left, right) if isinstance(kind, Vector)]
            parts = (getattr(k, "parts", 1 + isinstance(k, types.Complex)) for k in (left, right))
            return Vector(vectors[0].dtype, max(parts)) if vectors else None

        return typer

    @lower_builtin(symbol, Vector, Vector)
    @lower_builtin(symbol, Vector, types.Number)
    @lower_builtin(symbol, types.Number, Vector)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter, dtype = _Emitter(context, builder), signature.return_type.dtype
        operands = zip(values, signature.args, strict=True)
        return emitter.pack(emit(emitter, *(emitter.parts(*pair, dtype) for pair in operands)))


for _symbols, _emit in (
    ((operator.add, operator.iadd), _Emitter.add),
    ((operator.sub, operator.isub), _Emitter.subtract),
    ((operator.mul, operator.imul), _Emitter.multiply),
):
    for _symbol in _symbols:
        _define_operator(_symbol, _emit)


def _loader(parts: int) -> Any:
    def load(typing: Any, array: Any, at: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitter = _Emitter(context, builder)
            first = emitter.address(values[0], array, values[1])
            pointers = (builder.gep(first, [_INDEX(part)]) for part in range(parts))
            return emitter.pack([builder.load(pointer, align=4) for pointer in pointers])

        return Vector(array.dtype, parts)(array, types.intp), lower

    return intrinsic(load)


load, load_complex = _loader(1), _loader(2)
"""``load(array, at)`` reads the vector that starts at element ``at``."""


@intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write ``vector``, converted to the array's type, from element ``at``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter = _Emitter(context, builder)
        first = emitter.address(values[0], array, values[1])
        for position, part in enumerate(emitter.parts(values[2], vector, array.dtype)):
            builder.store(part, builder.gep(first, [_INDEX(position)]), align=4)

    return types.void(array, types.intp, vector), lower


@intrinsic
def item(typing: Any, array: Any, at: Any) -> Any:
    """Read one element, without the check for a negative index that ``array[at]`` makes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_Emitter(context, builder).element(values[0], array, values[1]))

    return array.dtype(array, types.intp), lower


@intrinsic
def like(typing: Any, array: Any, value: Any) -> Any:
    """Return a scalar or a vector as a vector in the precision of ``array``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = _Emitter(context, builder)
        return emitter.pack(emitter.parts(values[1], value, array.dtype))

    parts = getattr(value, "parts", 1 + isinstance(value, types.Complex))
    return Vector(array.dtype, parts)(array, value), lower


def _unary(parts: int, emit: Callable[..., list[Any]]) -> Any:
    def function(typing: Any, vector: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitter = _Emitter(context, builder)
            return emitter.pack(emit(emitter, *emitter.parts(values[0], vector, vector.dtype)))

        return Vector(vector.dtype, parts)(vector), lower

    return intrinsic(function)


def _floor(emitter: _Emitter, real: Any) -> list[Any]:
    name = f"llvm.floor.v{LANES}{real.type.element.intrinsic_name}"
    module, kind = emitter.builder.module, ir.FunctionType(real.type, [real.type])
    return [
        emitter.builder.call(module.globals.get(name) or ir.Function(module, kind, name), [real])
    ]


floor = _unary(1, _floor)
conjugate = _unary(2, lambda emitter, real, imaginary: [real, emitter.builder.fneg(imaginary)])
times_i = _unary(2, lambda emitter, real, imaginary: [emitter.builder.fneg(imaginary), real])


@intrinsic
def alternate(typing: Any, even: Any, odd: Any) -> Any:
    """Return the real vector that repeats two scalars in turn."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = _Emitter(context, builder)
        first, second = (emitter.parts(value, even, even)[0] for value in values)
        picks = (lane + lane % 2 * LANES for lane in range(LANES))
        return emitter.pack([emitter.shuffle(first, second, picks)])

    return Vector(even, 1)(even, even), lower


@intrinsic
def complex_sums(typing: Any, array: Any) -> Any:
    """Sum each of sixteen runs of eight interleaved complex numbers, into one complex vector."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = _Emitter(context, builder)
        first = emitter.address(values[0], array)
        runs = [builder.load(builder.gep(first, [_INDEX(n)]), align=4) for n in range(LANES)]

        def unzip(pair: list[Any], size: int) -> list[Any]:
            picks = ([n for n in range(PAIR) if n // size % 2 == half] for half in (0, 1))
            return [emitter.shuffle(pair[0], pair[1], lanes) for lanes in picks]

        for size in (8, 4, 2):  # fold each run in half, and pack twice as many to a vector
            runs = [builder.fadd(*unzip(runs[n : n + 2], size)) for n in range(0, len(runs), 2)]
        return emitter.pack(unzip(runs, 1))

    return Vector(array.dtype, 2)(array), lower


def _transposer(accumulate: bool) -> Any:
    def transpose(
        typing: Any, source: Any, at: Any, rows: Any, target: Any, to: Any, columns: Any
    ) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
            emitter = _Emitter(context, builder)

            def addresses(side: slice) -> list[Any]:
                (array, start, layout), (kind, _, spacing) = values[side], signature.args[side]
                lanes = map(start.type, range(LANES))
                if isinstance(spacing, types.Array):
                    offsets = [builder.load(emitter.element(layout, spacing, n)) for n in lanes]
                else:
                    offsets = [builder.mul(layout, n) for n in lanes]
                return [emitter.address(array, kind, start, offset) for offset in offsets]

            block = [builder.load(pointer, align=4) for pointer in addresses(slice(0, 3))]
            pointers = addresses(slice(3, 6))
            for bit in (1, 2, 4, 8):  # exchange this bit between the row and the lane number
                keep = [n - bit + LANES if n & bit else n for n in range(LANES)]
                for row in (n for n in range(LANES) if not n & bit):
                    pair = block[row], block[row + bit]
                    block[row] = emitter.shuffle(*pair, keep)
                    block[row + bit] = emitter.shuffle(*pair, (n + bit for n in keep))
            for pointer, column in zip(pointers, block, strict=True):
                if accumulate:
                    column = builder.fadd(column, builder.load(pointer, align=4))
                builder.store(column, pointer, align=4)

        rows, columns = (k if isinstance(k, types.Array) else types.intp for k in (rows, columns))
        return types.void(source, types.intp, rows, target, types.intp, columns), lower

    return intrinsic(transpose)


transpose, add_transposed = _transposer(False), _transposer(True)
"""``transpose(source, at, rows, target, to, columns)`` moves a square block of sixteen vectors.

``rows`` and ``columns`` place the vectors after ``at`` and ``to``: a stride, or sixteen offsets.
"""
