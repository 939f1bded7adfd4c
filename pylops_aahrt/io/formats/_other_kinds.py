"""Files that are taken for SEG-Y or SU and are not, known by their first bytes."""

import re

_UNPACK = "; unpack it first"
_KINDS = {
    rb"\x1f\x8b\x08": "compressed with gzip" + _UNPACK,
    rb"\x1f\x9d": "compressed with compress" + _UNPACK,
    rb"BZh": "compressed with bzip2" + _UNPACK,
    rb"\xfd7zXZ\x00": "compressed with xz" + _UNPACK,
    rb"\x28\xb5\x2f\xfd": "compressed with zstd" + _UNPACK,
    rb"\x04\x22\x4d\x18": "compressed with lz4" + _UNPACK,
    rb"PK\x03\x04": "a zip archive" + _UNPACK,
    rb"7z\xbc\xaf\x27\x1c": "a 7z archive" + _UNPACK,
    rb"Rar!\x1a\x07": "a rar archive" + _UNPACK,
    rb".{257}ustar": "a tar archive" + _UNPACK,
    rb"\x55\x3a|\x3a\x55": "a SEG-2 field record; convert it to SEG-Y",
    rb"[ \d]{4}SD\d\.\d": "a SEG-D field record; convert it to SEG-Y",
    rb"[ \d]{4}SY\d\.\d": "SEG-Y behind a tape label; remove its first 128 bytes",
    rb"version \S*git-lfs": "a Git LFS pointer; fetch the data with 'git lfs pull'",
}


def other_kind(head: bytes) -> str | None:
    """Say what a file that starts with ``head`` is and what to do with it, if that is known."""
    return next((kind for magic, kind in _KINDS.items() if re.match(magic, head, re.DOTALL)), None)
