"""Outputs that appear only when complete, and never in place of an input."""

import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise a ValueError if writing the file ``path`` would replace something it must not."""
    try:
        path.stat()  # `exists` would hide a loop of links
    except FileNotFoundError:
        return
    if not path.is_file():
        kind = "folder" if path.is_dir() else "pipe or device"
        raise ValueError(f"the output {path} is a {kind}; name a file")
    if any(path.samefile(source) for source in inputs):
        raise ValueError(f"the output {path} is also an input; choose another name")


def digest(path: Path) -> str:
    """Return a checksum of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name with the suffix of ``path``, and move it there if all goes well."""
    check_output(path)
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)
