"""Compressed files and archives, which are known by their first bytes."""

_PACKINGS = {
    b"\x1f\x8b\x08": "compressed with gzip",
    b"\x1f\x9d": "compressed with compress",
    b"BZh": "compressed with bzip2",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x04\x22\x4d\x18": "compressed with lz4",
    b"PK\x03\x04": "a zip archive",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"Rar!\x1a\x07": "a rar archive",
}


def packing(head: bytes) -> str | None:
    """Say how a file that starts with ``head`` is packed, if it is."""
    if head[257:262] == b"ustar":
        return "a tar archive"
    return next((name for magic, name in _PACKINGS.items() if head.startswith(magic)), None)
