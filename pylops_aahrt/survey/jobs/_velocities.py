"""Where a job gets each CMP's velocities: a picks file, one function, or automatic picking."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ... import _checks
from ..._checks import Mask
from ...fit import analyze_velocity
from ...io import picks_files, read_picks, setting
from ...model import (
    Gather,
    PickedCMP,
    Stations,
    VelocityField,
    VelocityFunction,
    checksum,
    doubt_of_distance,
    placed_in,
)
from ...search import looks_nmo_corrected, velocity_range
from .._plan import Plan
from .._source import spread
from ._corrections import is_balanced, reported
from ._job import Job, Loaded, load

Picks = str | os.PathLike[str] | VelocityField | VelocityFunction | None

_FLAT = (
    "the gathers look NMO-corrected, and are treated so. If they are not, raise vmax, check "
    "whether they need --unit ft, or pass --no-nmo-corrected (nmo_corrected=False in Python)"
)
_FLAT_WITH_PICKS = (
    "the gathers look NMO-corrected, but are treated as gathers before NMO. If they are flat "
    "already, leave out the picks; if not, raise vmax, or check whether they need --unit ft"
)
_FLAT_IGNORED = (
    "the gathers look NMO-corrected, but are treated as gathers before NMO. If that is what they "
    "are, raise vmax, or check whether they need --unit ft (unit='ft' in Python)"
)
_BALANCED = (
    "the traces' levels no longer follow the stations' gains, as after gain control, so the gains "
    "are left out; the statics are not affected"
)
_PROBES = 12
"""CMPs on which that is seen: some hundreds of traces."""


@dataclass(frozen=True)
class Velocities:
    """The user's velocities if there are any, the file they came from, and the range."""

    source: VelocityField | VelocityFunction | None
    files: tuple[Path, ...]
    vmin: float | None
    vmax: float | None
    nmo_corrected: bool | None
    """None until the data has told."""
    statics: bool = False
    """Whether to estimate each trace's static too."""
    stations: Stations | None = None
    """Those of the picks, unless they are declined."""

    @classmethod
    def checked(
        cls,
        picks: Picks,
        vmin: float | None,
        vmax: float | None,
        nmo_corrected: bool | None = False,
        statics: bool | None = False,
    ) -> "Velocities":
        """Check the range and read the picks, so that a mistake shows before any work is done."""
        vmin = None if vmin is None else _checks.positive("vmin", vmin)
        vmax = None if vmax is None else _checks.positive("vmax", vmax)
        if vmin and vmax and vmin >= vmax:
            raise ValueError(f"vmin ({vmin:g}) must be below vmax ({vmax:g})")
        if not isinstance(statics, bool | np.bool_ | None):
            raise ValueError("statics must be True or False; they come from stations or each CMP")
        if statics and nmo_corrected:
            raise ValueError("statics are estimated on gathers before NMO; pass those")
        wanted, statics = statics is None or statics, bool(statics)
        if picks is None:
            return cls(None, (), vmin, vmax, False if statics else nmo_corrected, statics)
        if nmo_corrected:
            raise ValueError("NMO-corrected gathers are flat and need no picks; give only one")
        files = []
        if isinstance(picks, str | os.PathLike):
            files, picks = picks_files(picks), read_picks(picks)
        if not isinstance(picks, VelocityField | VelocityFunction):
            raise ValueError(
                "picks must be a file, a VelocityField or a VelocityFunction, "
                f"not {type(picks).__name__}"
            )
        stations = picks.stations if wanted and isinstance(picks, VelocityField) else None
        return cls(picks, tuple(files), vmin, vmax, False, statics and not stations, stations)

    @property
    def range(self) -> dict[str, Any]:
        """The velocity range as keywords."""
        return {"vmin": self.vmin, "vmax": self.vmax}

    @property
    def parameters(self) -> dict[str, Any]:
        """What must stay the same for a run to be resumed."""
        picks = self.source
        if isinstance(picks, VelocityFunction):
            picks = VelocityField([PickedCMP(picks)])
        digest = picks and checksum(picks)
        state: dict[str, Any] = {"nmo_corrected": self.nmo_corrected, "statics": self.statics}
        state["stations checksum"] = (own := self.stations) and hashlib.sha256(
            own.unit.encode()
            + np.array([own.kind == "source", own.x, own.y, own.static, own.gain]).tobytes()
        ).hexdigest()[:16]
        return self.range | {"picks checksum": digest} | state

    @property
    def field(self) -> VelocityField | None:
        """The picked CMPs, unless there are none or one function serves all."""
        return self.source if isinstance(self.source, VelocityField) else None

    def given(self, gather: Gather) -> VelocityFunction | None:
        """Return the user's velocities at a gather, if there are any."""
        if isinstance(self.source, VelocityFunction):
            return self.source
        return self.field.function_for(gather) if self.field else None

    def suited(self, gather: Gather) -> "Velocities":
        """Check the range and the picks against a gather, and see whether it is flat already."""
        for doubt in self._doubts(gather):
            warnings.warn(doubt, stacklevel=1)
        if self.nmo_corrected:
            return self
        flat = False
        with suppress(ValueError):  # a gather that no transform suits may still suit NMO
            flat = looks_nmo_corrected(gather, self.vmin, self.vmax)
        if flat:
            ignored = _FLAT_IGNORED if self.source is None else _FLAT_WITH_PICKS
            warnings.warn(_FLAT if self.nmo_corrected is None else ignored, stacklevel=1)
        return replace(self, nmo_corrected=flat and self.nmo_corrected is None)

    def _doubts(self, gather: Gather) -> Iterator[str]:
        """Yield the signs that the picks were not meant for a gather."""
        slowest, fastest = velocity_range(gather, self.vmin, self.vmax)
        if not (given := self.given(gather)):
            return
        usual, speed = np.median(given.isotropic()(given.tau)), f"{gather.unit}/s"
        if not slowest <= usual <= fastest and not (self.field and self.field.unit):
            yield (
                f"the picks name no unit and are taken as {speed}, but most are outside "
                f"{slowest:.0f} to {fastest:.0f} {speed}. Convert them if they are in another "
                "unit, or set vmin and vmax to hold them"
            )
        spread = gather.offset.max()
        if self.field and (doubt := doubt_of_distance(self.field, gather, gather.unit, spread)):
            yield doubt

    def corrected(self, loaded: Loaded) -> tuple[Gather, dict[str, Any], Mask | bool]:
        """Return a CMP's gather without its gains, its `moveout`, and which traces had a gain."""
        moveout = self.moveout(loaded)
        if not (found := reported(self.stations, loaded, modelled=False)):
            return loaded.gather, moveout, False
        return found.levelled(loaded.gather), moveout | {"statics": found.late}, found.gain != 1

    def moveout(self, loaded: Loaded) -> dict[str, Any]:
        """Return a CMP's ``velocity`` and ``statics``. What is not given is estimated."""
        given = self.given(loaded.gather)
        if self.nmo_corrected or (given and not self.statics):
            return {"velocity": given}
        analysis = analyze_velocity(loaded.supergather, **self.range, guide=given)
        loaded.doubts.extend(analysis.notes)
        if not analysis.picks and not given:
            cure = f"give the velocities with {setting('picks', 'FILE')}"
            raise ValueError("; ".join([analysis.describe(), *analysis.notes, cure]))
        moveout: dict[str, Any] = {"velocity": given or analysis.function}
        if self.statics and not analysis.picks:
            loaded.notes.append("had no reflection near the picks, so got no statics")
            loaded.doubts.append("no statics were applied: no reflection was found near the picks")
        elif self.statics:
            moveout["statics"] = statics = analysis.statics[: loaded.gather.x.size]
            size = 1000 * np.sqrt(np.mean(statics[loaded.gather.live] ** 2))
            if not statics.any():
                loaded.doubts.append("no statics were applied: the traces show none")
            loaded.remarks.append(f"the statics taken out were {size:.1f} ms RMS")
        return moveout


@dataclass(frozen=True)
class JobWithVelocities(Job):
    """A job that takes a velocity range, and may take picks."""

    velocities: Velocities

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        picks = self.velocities.field
        if picks and picks.unit == "ft" and not self.reader.stated_unit:
            raise ValueError(
                f"the picks are in feet, and {self.reader.layout.name} does not say what its "
                f"lengths are in; pass {setting('unit', 'ft')}, or --unit m to convert the picks"
            )
        velocities = self.velocities
        if picks:
            places = plan.index.places
            places[:, 3:] *= np.nan if plan.index.census.angular else 1
            velocities = replace(velocities, source=placed_in(picks, places, self.reader.unit))
        if (stations := velocities.stations) and is_balanced(stations, self.probes(plan)):
            warnings.warn(_BALANCED, stacklevel=1)
            level = replace(stations, gain=np.ones(stations.gain.size))
            velocities = replace(velocities, stations=level)
        return replace(self, velocities=velocities.suited(loaded.supergather))

    def probes(self, plan: Plan) -> Iterator[Loaded]:
        """Yield a few CMPs of the whole file, so that a selection is treated like the rest."""
        fold, task = plan.index.fold, next(plan.tasks(plan.typical))
        for place in spread(np.flatnonzero(fold >= np.median(fold)), _PROBES):
            probe = replace(task, cmp=plan.index[place], neighbours=())
            with suppress(ValueError):  # it will be listed when its turn comes
                if loaded := load(self.reader, probe, probe.cmp.read(self.reader.layout)):
                    yield loaded
