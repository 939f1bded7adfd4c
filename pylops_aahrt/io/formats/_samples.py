"""The sample formats of SEG-Y."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


class SampleFormat(NamedTuple):
    """NumPy's letter for a kind of number, its size in bytes, and what to call it."""

    kind: str
    size: int
    name: str


IBM, IEEE, DOUBLE = 1, 5, 6
FORMATS = {
    IBM: SampleFormat("u", 4, "IBM floats"),
    IEEE: SampleFormat("f", 4, "IEEE floats"),
    DOUBLE: SampleFormat("f", 8, "IEEE floats"),
    **{
        code: SampleFormat("i", size, "integers")
        for code, size in {2: 4, 3: 2, 7: 3, 8: 1, 9: 8}.items()
    },
    **{
        code: SampleFormat("u", size, "unsigned integers")
        for code, size in {10: 4, 11: 2, 12: 8, 15: 3, 16: 1}.items()
    },
}
FLOATS = IBM, IEEE, DOUBLE
CODES = {"ibm": IBM, "ieee": IEEE, "ieee64": DOUBLE} | {
    f"{'u' * (kind == 'u')}int{8 * size}": code
    for code, (kind, size, _) in FORMATS.items()
    if code not in FLOATS
}
"""The formats by the names that a user gives them."""
_LARGEST_IBM_EXPONENT = 64 + 32
"""Up to 16³² = 2¹²⁸, an IBM float fits a float32."""
ORDERS = {"big": ">", "little": "<"}
ORDER_NAMES = {order: name for name, order in ORDERS.items()}


def decode(raw: Bytes, code: int, order: str) -> NDArray[np.floating]:
    """Return the samples in each row of ``raw``: float64 for 8-byte floats, else float32."""
    kind, size, _ = FORMATS[code]
    if size == 3:
        triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)[..., :: 1 if order == ">" else -1]
        padded = np.ascontiguousarray(np.pad(triples, ((0, 0), (0, 0), (0, 1))))
        return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)
    words = raw.view(f"{order}{kind}{size}")
    if code == IBM:
        return from_ibm(words)
    return words.astype(np.float64 if code == DOUBLE else np.float32)


def encode(samples: NDArray[np.floating], code: int, order: str) -> Bytes:
    """Return the bytes of each row of ``samples`` in one of the three floating-point formats."""
    kind, size, _ = FORMATS[code]
    words = to_ibm(samples) if code == IBM else samples
    return np.ascontiguousarray(words, f"{order}{kind}{size}").view(np.uint8)


def faults(raw: Bytes, code: int, order: str) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Mark the rows that are stuck at a value other than zero, and those that are not finite."""
    size = FORMATS[code].size
    if code == IBM:  # decoding every sample would take longer than reading it
        broken = (raw[:, 0 if order == ">" else 3 :: 4] & 0x7F).max(axis=1) > _LARGEST_IBM_EXPONENT
        broken[broken] = ~np.isfinite(decode(raw[broken], code, order)).all(axis=1)
    elif code in FLOATS:
        broken = ~np.isfinite(raw.view(f"{order}f{size}")).all(axis=1)
    else:
        broken = np.zeros(len(raw), bool)
    level = (raw[:, size:] == raw[:, :-size]).all(axis=1) & ~broken & (raw.shape[1] > size)
    level[level] = decode(raw[level, :size], code, order)[:, 0] != 0
    return level, broken


def from_ibm(words: NDArray[np.integer]) -> NDArray[np.floating]:
    """Return the values of IBM floats."""
    # segyio's converter misreads the unnormalised numbers that some recorders write.
    exponent = ((words >> 24) & 0x7F).astype(np.int32)
    with np.errstate(over="ignore"):  # beyond float32 is infinite, and the trace counts as dead
        size = np.ldexp((words & 0xFFFFFF).astype(np.float32), 4 * (exponent - 64) - 24)
    return np.where(words >> 31, -size, size)


def to_ibm(samples: NDArray[np.floating]) -> NDArray[np.integer]:
    """Return the words of the IBM floats nearest to ``samples``."""
    size = np.abs(np.nan_to_num(samples.astype(np.float32)))
    exponent = -(-np.frexp(size)[1] // 4)
    fraction = np.rint(np.ldexp(size, 24 - 4 * exponent)).astype(np.int64)
    return np.where(size > 0, (samples < 0) * 2**31 + (exponent + 64) * 2**24 + fraction, 0)
