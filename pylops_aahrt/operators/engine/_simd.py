"""What kernels do with vectors besides arithmetic: load, store and rearrange them.

Arrays are addressed as flat C-contiguous memory, without bounds checks.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._vectors import INDEX, LANES, Emitter, Vector

_QUAD = 4
"""Shuffles are cheapest when they move float32 only within groups of four, or only whole groups."""


def _loader(parts: int) -> Any:
    def load(typing: Any, array: Any, at: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitter = Emitter(context, builder)
            return emitter.pack(emitter.load(emitter.address(values[0], array, values[1]), parts))

        return Vector(array.dtype, parts)(array, types.intp), lower

    return intrinsic(load)


load, load_complex = _loader(1), _loader(2)
"""``load(array, at)`` reads the vector that starts at element ``at``."""


@intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write ``vector``, converted to the array's type, from element ``at``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter = Emitter(context, builder)
        parts = emitter.parts(values[2], vector, array.dtype)
        emitter.store(emitter.address(values[0], array, values[1]), parts)

    return types.void(array, types.intp, vector), lower


@intrinsic
def item(typing: Any, array: Any, at: Any) -> Any:
    """Read one element, without the check for a negative index that ``array[at]`` makes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(Emitter(context, builder).element(values[0], array, values[1]))

    return array.dtype(array, types.intp), lower


@intrinsic
def tail(typing: Any, array: Any, at: Any) -> Any:
    """Return the array from element ``at`` on, as a bare pointer that these functions accept."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return Emitter(context, builder).element(values[0], array, values[1])

    return types.CPointer(array.dtype)(array, types.intp), lower


@intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Start to bring element ``at`` into the cache. It may lie outside the array."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter = Emitter(context, builder)
        byte = builder.bitcast(emitter.element(values[0], array, values[1]), cgutils.voidptr_t)
        emitter.call("llvm.prefetch.p0", ir.VoidType(), byte, INDEX(0), INDEX(2), INDEX(1))

    return types.void(array, types.intp), lower


@intrinsic(prefer_literal=True)
def on_stack(typing: Any, example: Any, size: Any) -> Any:
    """Return room for a constant number of elements like ``example``, a number or an array."""
    dtype = getattr(example, "dtype", example)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, context.get_value_type(dtype), size.literal_value)
        room.align = 64
        return room

    return types.CPointer(dtype)(example, size), lower


@intrinsic
def like(typing: Any, array: Any, value: Any) -> Any:
    """Return a scalar or a vector as a vector in the precision of ``array``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = Emitter(context, builder)
        return emitter.pack(emitter.parts(values[1], value, array.dtype))

    parts = getattr(value, "parts", 1 + isinstance(value, types.Complex))
    return Vector(array.dtype, parts)(array, value), lower


def _unary(parts: int, emit: Callable[..., list[Any]]) -> Any:
    def function(typing: Any, vector: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitter = Emitter(context, builder)
            return emitter.pack(emit(emitter, *emitter.parts(values[0], vector, vector.dtype)))

        return Vector(vector.dtype, parts)(vector), lower

    return intrinsic(function)


def _floor(emitter: Emitter, real: Any) -> list[Any]:
    return [emitter.call(f"llvm.floor.v{LANES}{real.type.element.intrinsic_name}", real.type, real)]


floor = _unary(1, _floor)
conjugate = _unary(2, lambda emitter, real, imaginary: [real, emitter.builder.fneg(imaginary)])


@intrinsic
def unless_negative(typing: Any, test: Any, vector: Any) -> Any:
    """Return a real ``vector`` with zeros in the lanes where ``test`` is negative."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sign, value = (builder.extract_value(both, 0) for both in values)
        kept = builder.fcmp_ordered(">=", sign, sign.type(None))
        return Emitter(context, builder).pack([builder.select(kept, value, value.type(None))])

    return vector(test, vector), lower


@intrinsic
def alternate(typing: Any, even: Any, odd: Any) -> Any:
    """Return the real vector that repeats two scalars in turn."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = Emitter(context, builder)
        first, second = (emitter.parts(value, even, even)[0] for value in values)
        picks = (lane + lane % 2 * LANES for lane in range(LANES))
        return emitter.pack([emitter.shuffle(first, second, picks)])

    return Vector(even, 1)(even, even), lower


@intrinsic
def complex_sums(typing: Any, array: Any) -> Any:
    """Sum the interleaved complex numbers in each of `LANES` vectors, into one complex vector."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = Emitter(context, builder)

        def fold(first: Any, second: Any, size: int) -> Any:
            return builder.fadd(*_exchange(emitter, first, second, size))

        runs = emitter.load(emitter.address(values[0], array), LANES)
        while len(runs) > _QUAD:  # fold each run in half, and pack twice as many to a vector
            half = len(runs) // 2
            runs = [fold(runs[n], runs[n + half], half) for n in range(half)]
        runs = [fold(runs[0], runs[1], 2), fold(runs[2], runs[3], 2)]
        picks = (
            [n - n % _QUAD + n % 2 * 2 + n % _QUAD // 2 * LANES + part for n in range(LANES)]
            for part in (0, 1)
        )
        return emitter.pack([emitter.shuffle(runs[0], runs[1], lanes) for lanes in picks])

    return Vector(array.dtype, 2)(array), lower


def _exchange(emitter: Emitter, first: Any, second: Any, size: int) -> tuple[Any, Any]:
    """Swap the odd runs of ``size`` lanes in ``first`` with the even ones in ``second``."""
    picks = [n - size + LANES if n & size else n for n in range(LANES)]
    later = (n + size for n in picks)
    return emitter.shuffle(first, second, picks), emitter.shuffle(first, second, later)


def _transposer(accumulate: bool) -> Any:
    def transpose(
        typing: Any, source: Any, at: Any, rows: Any, target: Any, to: Any, columns: Any
    ) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
            emitter = Emitter(context, builder)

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
            for bit in (bit for bit in (1, 2, 4, 8) if bit < LANES):
                for row in (n for n in range(LANES) if not n & bit):
                    pair = block[row], block[row + bit]
                    block[row], block[row + bit] = _exchange(emitter, *pair, bit)
            for pointer, column in zip(pointers, block, strict=True):
                if accumulate:
                    column = builder.fadd(column, builder.load(pointer, align=4))
                builder.store(column, pointer, align=4)

        rows, columns = (k if isinstance(k, types.Array) else types.intp for k in (rows, columns))
        return types.void(source, types.intp, rows, target, types.intp, columns), lower

    return intrinsic(transpose)


transpose, add_transposed = _transposer(False), _transposer(True)
"""``transpose(source, at, rows, target, to, columns)`` moves a square block of vectors.

``rows`` and ``columns`` place the vectors after ``at`` and ``to``: a stride, or an offset for each.
"""
