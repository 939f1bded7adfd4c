"""One pass of an FFT, written out as straight-line vector instructions for each radix."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from operator import add, sub
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._vectors import PAIR, Emitter

RADICES = (6, 5, 4, 3, 2)
LAST_RADIX = 8
"""The last pass needs no roots, which leaves registers for more points."""


@dataclass(frozen=True)
class _Value:
    """A complex vector whose arithmetic writes the instructions for it."""

    emitter: Emitter
    parts: list[Any]

    def __add__(self, other: _Value) -> _Value:
        return _Value(self.emitter, self.emitter.add(self.parts, other.parts))

    def __sub__(self, other: _Value) -> _Value:
        return _Value(self.emitter, self.emitter.subtract(self.parts, other.parts))

    def __mul__(self, factor: float) -> _Value:
        constant = self.parts[0].type([factor] * self.parts[0].type.count)
        return _Value(self.emitter, self.emitter.multiply(self.parts, [constant]))

    def times_i(self) -> _Value:
        return _Value(self.emitter, [self.emitter.builder.fneg(self.parts[1]), self.parts[0]])

    def turned(self, turns: float) -> _Value:
        """Return the product with exp(-2πi ``turns``)."""
        if turns % 0.25:
            root = cmath.exp(-2j * math.pi * turns)
            return (self + self.times_i() * (root.imag / root.real)) * root.real
        return self.times_i().turned(turns + 0.25) if turns % 1 else self


def _dft(values: list[_Value]) -> list[_Value]:
    """Return the discrete Fourier transform of a few values."""
    size = len(values)
    if size == 2:
        return [values[0] + values[1], values[0] - values[1]]
    if size in (3, 5):
        return _odd_dft(values)
    half = size // 2
    if half % 2:  # in Good and Thomas's order, the two halves join without roots
        even, odd = _dft(values[::2]), _dft((values[half:] + values[:half])[::2])
        return [(sub if k % 2 else add)(even[k % half], odd[k % half]) for k in range(size)]
    even = _dft(values[::2])
    odd = [value.turned(k / size) for k, value in enumerate(_dft(values[1::2]))]
    return [*map(add, even, odd), *map(sub, even, odd)]


def _odd_dft(values: list[_Value]) -> list[_Value]:
    size, half = len(values), range(1, len(values) // 2 + 1)
    sums = {n: values[n] + values[-n] for n in half}
    differences = {n: (values[n] - values[-n]).times_i() for n in half}
    spectrum = [sum(sums.values(), values[0])] * size
    for k in half:
        angle = 2 * math.pi * k / size
        even = sum((sums[n] * math.cos(angle * n) for n in half), values[0])
        first, *others = (differences[n] * math.sin(angle * n) for n in half)
        odd = sum(others, first)
        spectrum[k], spectrum[-k] = even - odd, even + odd
    return spectrum


@intrinsic
def butterflies(typing: Any, tile: Any, passes: Any, line: Any, roots: Any) -> Any:
    """Do one ``line`` of an `FFTPlan`'s passes on a tile, in place."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter, index = Emitter(context, builder), values[2].type
        fields = emitter.element(values[1], passes, builder.mul(values[2], index(5)))
        radix, gap, first, last, root = (
            builder.load(builder.gep(fields, [index(n)])) for n in range(5)
        )

        def when(size: int) -> Any:
            return builder.if_then(builder.icmp_signed("==", radix, index(size)))

        def loop(start: Any, stop: Any, step: Any) -> Any:
            return cgutils.for_range_slice(builder, start, stop, step)

        def butterfly(size: int, at: Any, step: Any, factors: Any = None) -> None:
            offsets = (builder.mul(step, index(n)) for n in range(size))
            places = [emitter.address(values[0], tile, at, offset) for offset in offsets]
            spectrum = _dft([_Value(emitter, emitter.load(place, 2)) for place in places])
            for n, (place, value) in enumerate(zip(places, spectrum, strict=True)):
                parts = value.parts
                if n and factors is not None:
                    factor = builder.load(builder.gep(factors, [index(n - 1)]))
                    parts = emitter.multiply(parts, emitter.parts(factor, roots.dtype, tile.dtype))
                emitter.store(place, parts)

        with when(LAST_RADIX), loop(first, last, index(LAST_RADIX * PAIR)) as (at, _):
            butterfly(LAST_RADIX, at, index(PAIR))
        for size in RADICES:
            with (
                when(size),
                loop(first, last, builder.mul(gap, index(size))) as (start, _),
                loop(start, builder.add(start, gap), index(PAIR)) as (at, count),
            ):
                used = builder.mul(count, index(size - 1))
                butterfly(size, at, gap, emitter.element(values[3], roots, root, used))

    return types.void(tile, passes, types.intp, roots), lower
