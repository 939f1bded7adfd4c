"""Small SEG-Y and SU files, packed field by field with no code from the package."""

import struct

import numpy as np

FIELDS = {
    "tracl": (1, "i"),
    "fldr": (9, "i"),
    "cdp": (21, "i"),
    "trid": (29, "h"),
    "offset": (37, "i"),
    "scalco": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "gx": (81, "i"),
    "gy": (85, "i"),
    "counit": (89, "h"),
    "sstat": (99, "h"),
    "gstat": (101, "h"),
    "tstat": (103, "h"),
    "muts": (111, "h"),
    "trwf": (169, "h"),
    "delrt": (109, "h"),
    "ns": (115, "H"),
    "dt": (117, "H"),
    "cdpx": (181, "i"),
    "cdpy": (185, "i"),
    "iline": (189, "i"),
    "xline": (193, "i"),
    "sctrh": (215, "h"),
}
_TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}


def _ibm(value):
    fraction, exponent = abs(float(value)), 64
    if fraction == 0:
        return 0
    while fraction >= 1:
        fraction, exponent = fraction / 16, exponent + 1
    while fraction < 1 / 16:
        fraction, exponent = fraction * 16, exponent - 1
    return int(value < 0) << 31 | exponent << 24 | int(fraction * 2**24)


def _samples(trace, code, order):
    if code == 1:
        return struct.pack(f"{order}{len(trace)}I", *map(_ibm, trace))
    if code == 7:
        name = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, name, signed=True) for value in trace)
    return np.asarray(trace).astype(order + _TYPES[code]).tobytes()


def write_file(
    path, data, headers, *, su=False, order=">", code=5, revision=1, binary=(), texts=b"", pad=0
):
    """Write ``data`` and return ``path``.

    ``headers`` maps an SU name, or a (byte, struct code) pair, to one value or one per trace.
    ``binary`` maps such pairs to values. ``pad`` bytes follow each trace header.
    """
    ntraces, nt = np.shape(data)
    headers = {"tracl": np.arange(ntraces) + 1, "trid": 1, "ns": nt, "dt": 4000} | headers
    columns = {FIELDS.get(key, key): np.broadcast_to(v, ntraces) for key, v in headers.items()}
    parts = []
    if not su:
        head = bytearray("C 1 A TEST FILE".ljust(3200).encode("cp037") + bytes(400))
        head[3500] = revision
        standard = {(3205, "i"): 77, (3217, "H"): 4000, (3221, "H"): nt, (3225, "h"): code}
        for (byte, kind), value in (standard | dict(binary)).items():
            struct.pack_into(order + kind, head, byte - 1, value)
        parts += [head, texts]
    for number, trace in enumerate(data):
        header = bytearray(240 + pad)
        for (byte, kind), values in columns.items():
            value = values[number] if kind in ("f", "d", "8s") else round(values[number])
            struct.pack_into(order + kind, header, byte - 1, value)
        parts += [header, _samples(trace, code, order)]
    path.write_bytes(b"".join(parts))
    return path


def geometry(x, y, scalar=1, midpoint=(500_000, 6_000_000)):
    """Return the header fields of offset vectors ``x`` and ``y`` about a midpoint."""
    x, y = np.asarray(x), np.asarray(y)
    factor = -scalar if scalar < 0 else 1 / max(scalar, 1)
    return {
        "offset": np.hypot(x, y),
        "scalco": scalar,
        "sx": (midpoint[0] - x / 2) * factor,
        "sy": (midpoint[1] - y / 2) * factor,
        "gx": (midpoint[0] + x / 2) * factor,
        "gy": (midpoint[1] + y / 2) * factor,
    }


def split(path, nt, start=3600, size=4):
    """Return a file's leading bytes, its trace headers and its sample bytes."""
    content = path.read_bytes()
    records = np.frombuffer(content[start:], np.uint8).reshape(-1, 240 + size * nt)
    return content[:start], records[:, :240], records[:, 240:]
