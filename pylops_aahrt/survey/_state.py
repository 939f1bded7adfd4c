"""The folder in which a run keeps its unfinished outputs, and what it needs to resume.

Results are written in the order of the CMPs, so all there is to remember is how many are done and
how long each output was then. Whatever was written after that is cut off and written again.
"""

import errno
import json
import os
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import BadZipFile

from ..io import Index, Layout, replacing, setting
from ._tally import Tally
from .jobs._job import Outcome

VERSION = 3
JOURNAL = "passes"
"""The role of the file in which a survey's fit keeps its passes."""
SAVE_SECONDS = 1.0
_OWN_FILES = "index.npz", ".????????.partial.*", "lock"
_RESTART = f"pass {setting('restart', True)} to discard it and start again"


def signature(paths: Sequence[Path]) -> list[int]:
    """Return the files' total size, then what changes whenever one is written to or copied."""
    found = [path.stat() for path in paths]
    times = (stamp for status in found for stamp in (status.st_mtime_ns, status.st_ctime_ns))
    return [sum(status.st_size for status in found), *times]


def is_unchanged(layout: Layout, index: Index, known: list[int]) -> bool:
    """Whether a file is the one that was indexed, reading it again only if in doubt."""
    now = signature(layout.files)
    return now == known or (now[0] == known[0] and index.describes(layout))


class State:
    """The work folder beside ``output``, locked against a second run."""

    def __init__(self, output: Path) -> None:
        self.folder = output.with_name(output.name + ".aahrt-partial")
        self._made = [parent for parent in self.folder.parents if not parent.exists()]
        self.folder.mkdir(parents=True, exist_ok=True)
        self._lock = (self.folder / "lock").open("ab")
        if not _try_lock(self._lock):
            self._lock.close()
            raise ValueError(f"another run is writing {output}; wait for it, or stop it first")
        self.progress = Tally()
        self._identity: dict[str, Any] = {}
        self._files: dict[str, BinaryIO] = {}
        self._due = -float("inf")

    @property
    def occupied(self) -> bool:
        """Whether the folder holds an unfinished run."""
        return (self.folder / "state.json").exists()

    @property
    def begun(self) -> bool:
        """Whether any work is done."""
        return bool(self.progress.done or self.holds(JOURNAL))

    def resume(self, parameters: dict[str, Any], layout: Layout) -> Index | None:
        """Take up the run that the folder holds and return its index; None if there is none."""
        if not self.occupied:
            return None
        unfinished = f"{self.folder} holds an unfinished run"
        try:
            saved = json.loads((self.folder / "state.json").read_text())
            if saved["version"] != VERSION:
                raise ValueError("another release of pylops_aahrt began it, and can finish it")
            progress = Tally(**saved["progress"])
            before, known = saved["parameters"], saved["input"]
            index = Index.load(self.folder / "index.npz")
            for role, size in progress.sizes.items():
                if not progress.finished and self.path(role).stat().st_size < size:
                    raise ValueError(f"{self.path(role).name} has been cut short")
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile, FileNotFoundError) as error:
            raise ValueError(f"{unfinished} that cannot be resumed ({error}); {_RESTART}") from None
        now = json.loads(json.dumps(parameters))
        changes = [
            f"{name} was {_brief(before.get(name))} and is now {_brief(now.get(name))}"
            for name in sorted(now.keys() | before.keys())
            if before.get(name) != now.get(name)
        ]
        if changes or not is_unchanged(layout, index, known):
            if not (progress.done or progress.sizes.get(JOURNAL)):
                return None
            if changes:
                raise ValueError(
                    f"{unfinished} with other parameters: {'; '.join(changes)}. Run it as before "
                    f"to resume, or {_RESTART}"
                )
            raise ValueError(f"{unfinished}, but the input {layout.name} has changed; {_RESTART}")
        self._identity = {"parameters": parameters, "input": signature(layout.files)}
        self.progress = progress
        for role in [] if progress.finished else self.roles():
            os.truncate(self.path(role), progress.sizes.get(role, 0))
        return index

    def begin(self, parameters: dict[str, Any], known: list[int], index: Index) -> None:
        """Start a new run on the input whose `signature` was ``known`` when it was indexed."""
        self.clear()
        self._identity = {"parameters": parameters, "input": known}
        with replacing(self.folder / "index.npz") as temporary:
            index.save(temporary)

    def clear(self) -> None:
        """Forget any earlier run."""
        (self.folder / "state.json").unlink(missing_ok=True)
        for role in self.roles():
            self.path(role).unlink()

    def path(self, role: str) -> Path:
        """Return the name of an unfinished output."""
        return self.folder / f"{role}.part"

    def holds(self, role: str) -> bool:
        """Say whether the run has written anything to an output."""
        return bool(self.progress.sizes.get(role))

    def roles(self) -> list[str]:
        """Return the outputs that have been started."""
        return [path.stem for path in self.folder.glob("*.part")]

    def write(self, role: str, content: bytes | memoryview, position: int | None = None) -> None:
        """Write to an unfinished output, by default at its end."""
        if role not in self._files:
            self.path(role).touch()
            self._files[role] = self.path(role).open("rb+")
        file = self._files[role]
        file.seek(*((0, os.SEEK_END) if position is None else (position,)))
        try:
            file.write(content)
            file.flush()
        except OSError as error:
            error.filename = error.filename or str(self.folder)
            raise

    def advance(self, outcome: Outcome | None = None) -> None:
        """Count what has just been written. One assignment, so Ctrl-C cannot split it."""
        sizes = {role: os.fstat(file.fileno()).st_size for role, file in self._files.items()}
        progress = self.progress.after(outcome) if outcome else self.progress
        self.progress = replace(progress, sizes=progress.sizes | sizes)

    def save(self) -> None:
        """Make the progress so far survive a crash or a power cut."""
        for file in self._files.values():
            os.fsync(file.fileno())
        saved = {"version": VERSION, **self._identity, "progress": asdict(self.progress)}
        with replacing(self.folder / "state.json") as temporary:
            temporary.write_text(json.dumps(saved))

    def save_if_due(self) -> None:
        """Save, unless that was done a moment ago: waiting for the disk can outlast a CMP."""
        if time.monotonic() >= self._due:
            self.save()
            self._due = time.monotonic() + SAVE_SECONDS

    def seal(self) -> None:
        """Record that every output is complete and only waits to be moved into place."""
        self.advance()
        self.progress = replace(self.progress, finished=True)
        self.save()
        self._close_files()

    def publish(self, role: str, path: Path) -> None:
        """Move a complete output into place, unless an interrupted run already has."""
        if not self.path(role).exists():
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self.path(role).replace(path.resolve())
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            with replacing(path) as temporary:
                shutil.copyfile(self.path(role), temporary)

    def close(self, keep: bool) -> None:
        """Release the folder, and delete it unless there is something to ``keep``."""
        self._close_files()
        if not keep:
            self.clear()
        self._lock.close()
        if not keep:
            for pattern in _OWN_FILES:
                for path in self.folder.glob(pattern):
                    path.unlink(missing_ok=True)
            for folder in self.folder, *self._made:
                with suppress(OSError):  # not empty
                    folder.rmdir()

    def _close_files(self) -> None:
        while self._files:
            with suppress(OSError):  # a full disk again; what is lost was never counted
                self._files.popitem()[1].close()


def _brief(value: object) -> str:
    text = "not set" if value is None else str(value)
    return text if len(text) < 60 else text[:57] + "..."


def _try_lock(file: BinaryIO) -> bool:
    """Take a lock that ends with this process, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some cluster file systems have no locks, and that is no conflict
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
