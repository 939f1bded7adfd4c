"""Output folders, in which only what aahrt wrote is ever replaced or removed."""

import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ._atomic import check_output, digest, replacing
from ._released import is_released

LEDGER = ".aahrt-files.json"
"""Holds checksums of the files that were written, which tell them from the user's own or edits."""
_VERSION = 1


class Folder:
    """A folder whose file names aahrt chooses, for the results of some ``inputs``."""

    def __init__(self, path: Path, inputs: Sequence[Path] = ()) -> None:
        if path.exists() and not path.is_dir():
            raise ValueError(
                f"the output {path} is a file, but a folder is needed; choose another name"
            )
        self.path, self.inputs = path, inputs

    def write(self, contents: Mapping[str, bytes]) -> list[Path]:
        """Write each of ``contents`` under its name, and return the paths."""
        with self.writing(contents) as temporaries:
            for name, temporary in temporaries.items():
                temporary.write_bytes(contents[name])
        return [self.path / name for name in contents]

    @contextmanager
    def writing(self, names: Collection[str]) -> Iterator[dict[str, Path]]:
        """Yield a temporary file for each name, and move them all into place if all goes well."""
        self.check(*names)
        with ExitStack() as stack:
            temporaries = {name: stack.enter_context(replacing(self.path / name)) for name in names}
            yield temporaries
            self.check(*names)
            self.record({self.path / name: path for name, path in temporaries.items()})

    def check(self, *names: str) -> None:
        """Raise a ValueError unless files of these names can be written without loss."""
        for name in names:
            check_output(self.path / name, self.inputs)
            self.check_owned(self.path / name)

    def owns(self, path: Path) -> bool:
        """Say whether a file is there, and is as aahrt wrote it."""
        if not path.is_file():
            return False
        known = self._ledger().get(path.name)
        return digest(path) in known if known else is_released(path)

    def has_written(self, path: Path) -> bool:
        """Say whether aahrt once wrote a file of this name, edited since or not."""
        return path.name in self._ledger()

    def check_owned(self, path: Path) -> None:
        """Raise a ValueError if writing ``path`` would replace a file of the user's."""
        if os.path.lexists(path) and not self.owns(path):
            edited = self.has_written(path)
            whose = (
                "has been changed since aahrt wrote it" if edited else "was not written by aahrt"
            )
            raise ValueError(
                f"{path} {whose}, and would be replaced; move or delete it, or choose "
                "another folder"
            )

    def record(self, written: Mapping[Path, Path]) -> None:
        """Note the files that are about to be moved into place, given by their final names.

        What they replace stays noted, in case the move is cut short.
        """
        # What version 0.1 wrote is known by its neighbours, which are about to change.
        known = self._ledger()
        for path in self.path.glob("*"):
            if path.name not in known and path.is_file() and is_released(path):
                known[path.name] = [digest(path)]
        for path, temporary in written.items():
            known[path.name] = [*([digest(path)] if path.exists() else ()), digest(temporary)]
        with replacing(self.path / LEDGER) as temporary:
            temporary.write_text(json.dumps({"format_version": _VERSION, "files": known}))

    def _ledger(self) -> dict[str, list[str]]:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            saved = json.loads((self.path / LEDGER).read_text())
            if saved["format_version"] == _VERSION:
                return {name: list(digests) for name, digests in saved["files"].items()}
        return {}
