"""The names of a run's outputs, and their places, found at the cost of no file of the user's."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ._atomic import check_output
from ._folder import Folder
from ._released import is_list


@dataclass(frozen=True)
class Outputs:
    """The file for each role: those ``named`` by the user, and those ``derived`` from such names.

    The first of all is the main output. Derived files are the contents of a ``folder``, or else
    lists of CMPs.
    """

    named: dict[str, Path]
    derived: dict[str, Path]
    inputs: Sequence[Path]
    folder: Folder | None = None
    binding: Path | None = None
    """A lesser output that other commands apply whenever they find it beside the main one."""

    @property
    def main(self) -> Path:
        """The output that vouches for the rest, and so appears last."""
        return next(iter((self.named | self.derived).values()))

    def places(self) -> dict[str, Path]:
        """Return where each output can go, or raise a ValueError if one has nowhere."""
        places = self.named | {role: self._free(path) for role, path in self.derived.items()}
        for path in places.values():
            check_output(path, self.inputs)
        if len({path.resolve() for path in places.values()}) < len(places):
            raise ValueError("two outputs have the same name; give each its own")
        return places

    def make_way(self, finished: Mapping[str, Path]) -> dict[str, Path]:
        """Remove the outputs of an earlier run, and return where the ``finished`` ones go."""
        places = {role: path for role, path in self.places().items() if role in finished}
        waiting = {path: finished[role] for role, path in places.items()}
        if self.folder:
            self.folder.record({path: part for path, part in waiting.items() if part.exists()})
        for role, usual in self.derived.items():
            for path in {usual, _beside(usual)} - {*waiting}:
                if self._owns(path) and not any(map(path.samefile, self.inputs)):
                    path.unlink()
            if places.get(role, usual) != usual:
                message = f"{usual} is not as aahrt wrote it, and is kept; see {places[role]}"
                warnings.warn(message, stacklevel=1)
        return places

    def _owns(self, path: Path) -> bool:
        return self.folder.owns(path) if self.folder else is_list(path)

    def _free(self, usual: Path) -> Path:
        """Return a derived name, or another if the user has a file of that name."""
        if self.folder and usual == self.main:  # other commands look for it under this name
            self.folder.check_owned(usual)
        # An edited table would go on being applied with the new picks.
        if self.folder and usual == self.binding and self.folder.has_written(usual):
            self.folder.check_owned(usual)
        for path in usual, _beside(usual):
            if not os.path.lexists(path) or self._owns(path):
                return path
        raise ValueError(
            f"neither {usual} nor {path} is as aahrt wrote it, and one would be replaced; move or "
            "delete one, or choose another output"
        )


def _beside(path: Path) -> Path:
    return path.with_suffix(".aahrt" + path.suffix)
