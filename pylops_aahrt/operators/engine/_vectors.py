"""The vector type of the kernels, its arithmetic, and the LLVM instructions behind it.

A kernel written with these values reads like scalar code and works on `LANES` traces, or `LANES`
frequencies, at once. LLVM maps them to whatever the processor has (AVX-512, AVX2, NEON), so speed
does not hang on an auto-vectoriser. In ``+``, ``-`` and ``*`` a scalar is repeated across the
lanes, and the result has the precision of the first vector.
"""

import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.extending import lower_builtin, models, register_model, type_callable

MOST_LANES = 16
"""Whatever an operator stores is laid out for this many, so that it suits any processor."""
_FEATURES = config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = ""
    with suppress(RuntimeError):  # LLVM cannot tell on some systems
        _FEATURES = binding.get_host_cpu_features().flatten()
LANES = MOST_LANES if "+avx512f" in _FEATURES else 8
"""One register of float32. With longer vectors the kernels would run out of registers."""
PAIR = 2 * LANES
"""Numbers in a complex vector: all the real parts, then all the imaginary."""
SQUARE = LANES * LANES

INDEX = ir.IntType(32)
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


class Emitter:
    """Writes the LLVM instructions for vectors, held as lists of their parts."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def lanes(self, dtype: types.Type) -> Any:
        return ir.VectorType(self.context.get_value_type(dtype), LANES)

    def shuffle(self, first: Any, second: Any, picks: Iterable[int]) -> Any:
        mask = list(picks)
        return self.builder.shuffle_vector(first, second, ir.VectorType(INDEX, len(mask))(mask))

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
        single = builder.insert_element(target(ir.Undefined), scalar, INDEX(0))
        return [self.shuffle(single, single, [0] * LANES)]

    def pack(self, parts: list[Any]) -> Any:
        value = ir.ArrayType(parts[0].type, len(parts))(ir.Undefined)
        for position, part in enumerate(parts):
            value = self.builder.insert_value(value, part, position)
        return value

    def element(self, array: Any, kind: types.Type, *offsets: Any) -> Any:
        pointer = array
        if isinstance(kind, types.Array):
            pointer = self.context.make_array(kind)(self.context, self.builder, array).data
        for offset in offsets:
            pointer = self.builder.gep(pointer, [offset])
        return pointer

    def address(self, array: Any, kind: types.Type, *offsets: Any) -> Any:
        pointer = self.element(array, kind, *offsets)
        return self.builder.bitcast(pointer, self.lanes(kind.dtype).as_pointer())

    def load(self, address: Any, count: int) -> list[Any]:
        pointers = (self.builder.gep(address, [INDEX(n)]) for n in range(count))
        return [self.builder.load(pointer, align=4) for pointer in pointers]

    def store(self, address: Any, parts: list[Any]) -> None:
        for n, part in enumerate(parts):
            self.builder.store(part, self.builder.gep(address, [INDEX(n)]), align=4)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        module, kind = self.builder.module, ir.FunctionType(result, [a.type for a in arguments])
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return self.builder.call(function, arguments)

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
        emitter, dtype = Emitter(context, builder), signature.return_type.dtype
        operands = zip(values, signature.args, strict=True)
        return emitter.pack(emit(emitter, *(emitter.parts(*pair, dtype) for pair in operands)))


for _symbols, _emit in (
    ((operator.add, operator.iadd), Emitter.add),
    ((operator.sub, operator.isub), Emitter.subtract),
    ((operator.mul, operator.imul), Emitter.multiply),
):
    for _symbol in _symbols:
        _define_operator(_symbol, _emit)
