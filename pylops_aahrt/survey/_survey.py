"""The processing commands, on every CMP of a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..io import (
    CHOICES,
    Folder,
    Name,
    Names,
    Output,
    Outputs,
    Reader,
    Result,
    check_choice,
    setting,
)
from ..model import checked_time
from ..operators import checked_stretch
from ..processing import WEIGHTS
from ._report import FAILED, NOTED, Report
from ._run import Run
from ._selection import Numbers
from ._source import Source
from ._workers import Workers
from .jobs._amplitudes import AVAZ_FILES, TERMS, AvazJob
from .jobs._grid import Grid
from .jobs._in_place import DemultipleJob, FillJob, InverseNmoJob, NmoJob
from .jobs._new_traces import GridJob, StackJob
from .jobs._picking import VelocityJob
from .jobs._traces import FIGURE, MULTIPLES, TRACES, TraceJob
from .jobs._velocities import Picks, Velocities


class Survey:
    """SEG-Y or SU files of one CMP or of millions, and how to work through them.

    Each method does what the command of its name does, and returns a `Report`. Outputs appear
    only when complete. After an interruption the same call resumes, on any number of workers. A
    CMP that fails is listed in the report and in a file, and the rest go on; if all fail, the
    method raises a ValueError.

    Parameters
    ----------
    path : str or os.PathLike, or a list of them
        The file, with its traces in any order. Several, such as one for each shot or line, are
        taken in turn as one.
    cdp, inline, crossline : int, iterable of int or str, optional
        Process only these CMPs. Text is ``"FIRST:LAST:STEP"``, with LAST included and any part
        optional, or several such separated by commas.
    supergather : int or tuple of int
        Analyse each CMP together with its neighbours, this many bins across or
        ``(inlines, crosslines)``. Only the CMP's own traces are written.
    workers : int, optional
        Start a local Dask cluster of this many processes. A script must then call the methods
        under ``if __name__ == "__main__":``. By default the work is done in this process.
    scheduler : str, optional
        Address of a Dask scheduler to join instead. Its workers need this version of the package,
        and must see the input and any velocity volume under the same names.
    threads : int, optional
        Threads per CMP. The default is every core here, an equal share of them with ``workers``,
        and one with ``scheduler``.
    progress : bool
        Show progress and the time left on standard error.
    restart : bool
        Discard an unfinished run instead of resuming it.
    su_byte_order : {"big", "little"}, optional
        Of SU outputs. By default it is that of an SU input, and otherwise big.
    **reading
        The keywords of `read_gathers` that override the file's headers, such as ``dt``.
    """

    def __init__(
        self,
        path: Names,
        *,
        cdp: Numbers = None,
        inline: Numbers = None,
        crossline: Numbers = None,
        supergather: int | tuple[int, int] = 1,
        workers: int | None = None,
        scheduler: str | None = None,
        threads: int | None = None,
        progress: bool = True,
        restart: bool = False,
        su_byte_order: str | None = None,
        **reading: Any,
    ) -> None:
        source = Source.checked(path, cdp, inline, crossline, supergather, **reading)
        self._run = Run(source, Workers(workers, scheduler, threads), progress, restart)
        check_choice("su_byte_order", su_byte_order, CHOICES["byte_order"])
        self._su_byte_order = su_byte_order

    def velocity(
        self,
        folder: Name,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        guide: Picks = None,
        map_time: float | None = None,
        independent: bool = False,
    ) -> Report:
        """Fit one model to the survey: layers, their dip, and each station's static and gain.

        Parameters
        ----------
        folder : str or os.PathLike
            Receives ``picks.csv``, ``statics.csv``, ``sunmo.par``, ``velocity.vfunc`` and
            ``velocity.png``, which shows one CMP. A survey adds ``survey.png``, ``stations.csv``
            if its traces share stations, and ``map.png`` and ``map.csv`` if it has an ellipse.
        vmin, vmax : float, optional
            Velocity range in the file's length unit per second.
        guide : str, os.PathLike, VelocityField or VelocityFunction, optional
            Picks near which to look for the trend.
        map_time : float, optional
            Time of the map in seconds; by default that at which most CMPs have an ellipse.
        independent : bool
            Analyse each CMP or supergather alone, with `analyze_velocity`.
        """
        owner = Folder(Path(folder))
        velocities = Velocities.checked(guide, vmin, vmax)
        time = None if map_time is None else checked_time(map_time)
        alone = bool(independent)
        files = {name: Path(folder, name) for name in Result.ALL}
        files |= {role: Path(folder, f"{role}.csv") for role in (NOTED, FAILED)}
        return self._run(
            partial(VelocityJob, velocities=velocities, map_time=time, independent=alone),
            {"command": "velocity", "map_time": time, "independent": alone} | velocities.parameters,
            Outputs({}, files, self._inputs(velocities), owner, files[Result.STATIONS]),
        )

    def demultiple(
        self,
        output: Name,
        picks: Picks = None,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        multiples: Name | None = None,
        figure: Name | None = None,
        nmo_corrected: bool | None = None,
        ntheta: int | None = None,
        statics: bool | None = None,
    ) -> Report:
        """Subtract multiples with `demultiple`, keeping the headers and the trace order.

        Parameters
        ----------
        output : str or os.PathLike
            File for the primaries. It has the input's format unless its suffix is ``.su``,
            ``.sgy`` or ``.segy`` and says otherwise. A CMP that fails is copied unchanged.
        picks : str, os.PathLike, VelocityField or VelocityFunction, optional
            Velocities of the primaries: anything that `read_picks` reads or returns, interpolated
            between its CMPs; or one function for all. By default each CMP is picked.
        vmin, vmax : float, optional
            Velocity range in the file's length unit per second.
        multiples : str or os.PathLike, optional
            File for what was subtracted.
        figure : str or os.PathLike, optional
            PNG file for one CMP before and after, and the difference.
        nmo_corrected : bool, optional
            Whether the primaries are already flat. Without picks, one full-fold CMP decides for
            all, and a warning says if it is flat.
        ntheta : int, optional
            Azimuth nodes; 1 is the isotropic transform.
        statics : bool, optional
            False declines the statics and gains of the picks' stations. They serve only the model:
            the output keeps the input's timing and amplitudes.
        """
        paths = {TRACES: output, MULTIPLES: multiples, FIGURE: figure}
        settings = {"ntheta": _nodes(ntheta)}
        velocities = Velocities.checked(picks, vmin, vmax, nmo_corrected, statics)
        return self._write("demultiple", DemultipleJob, paths, velocities, settings)

    def interpolate(
        self,
        output: Name,
        picks: Picks = None,
        *,
        offsets: ArrayLike | None = None,
        azimuths: ArrayLike | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
        figure: Name | None = None,
        nmo_corrected: bool | None = None,
        ntheta: int | None = None,
        statics: bool | None = None,
    ) -> Report:
        """Fill dead traces, or predict new ones on a grid, with `interpolate`.

        Parameters
        ----------
        output, picks, vmin, vmax, figure, nmo_corrected, ntheta, statics
            As for `Survey.demultiple`.
        offsets : array_like, optional
            Predict these offsets at every CMP, in place of the recorded traces. A CMP that fails
            gets dead traces.
        azimuths : array_like, optional
            Predict each offset at these azimuths, in degrees clockwise from north. Leave it out
            for a 2D line, along which offsets may be negative.
        """
        paths = {TRACES: output, FIGURE: figure}
        velocities = Velocities.checked(picks, vmin, vmax, nmo_corrected, statics)
        settings = {"ntheta": _nodes(ntheta)}
        if offsets is None:
            if azimuths is not None:
                raise ValueError("azimuths make no grid without offsets; give both")
            return self._write("interpolate", FillJob, paths, velocities, settings)
        grid = Grid.checked(offsets, azimuths)
        job = partial(GridJob, grid=grid)
        return self._write("interpolate", job, paths, velocities, settings, **vars(grid))

    def nmo(
        self,
        output: Name,
        picks: Picks = None,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        stretch_mute: float | None = 1.5,
        statics: bool | None = None,
        inverse: bool = False,
    ) -> Report:
        """Flatten the gathers with `nmo`, keeping the headers and the trace order.

        Parameters
        ----------
        output, picks, vmin, vmax
            As for `Survey.demultiple`. The range is that of the automatic picking.
        stretch_mute : float or None
            The largest stretch factor to keep.
        statics : bool, optional
            By default the statics and gains of the picks' stations are taken out, unless they are
            out already. False declines. If there are no stations, True takes out the statics that
            `analyze_velocity` finds in each CMP, near any ``picks``.
        inverse : bool
            Put the moveout of ``picks`` back into flat gathers, with `inverse_nmo`.
        """
        velocities = Velocities.checked(picks, vmin, vmax, statics=statics)
        settings = {"stretch_mute": checked_stretch(stretch_mute)}
        if not inverse:
            return self._write("nmo", NmoJob, {TRACES: output}, velocities, settings)
        if picks is None:
            cure = setting("picks", "FILE")
            raise ValueError(f"inverse NMO needs the velocities that flattened the gathers: {cure}")
        if statics:
            raise ValueError("inverse NMO does not put statics back; leave out the statics")
        flat = replace(velocities, nmo_corrected=True, stations=None)
        return self._write("inverse nmo", InverseNmoJob, {TRACES: output}, flat, {})

    def stack(
        self,
        output: Name,
        picks: Picks = None,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        method: str = "nmo",
        stretch_mute: float | None = 1.5,
        statics: bool | None = None,
        nmo_corrected: bool | None = None,
        ntheta: int | None = None,
        ragged: bool = False,
        weights: str = "noise",
    ) -> Report:
        """Make one trace of each CMP with `stack`, and a dead trace of one that fails.

        Parameters
        ----------
        output, picks, vmin, vmax, stretch_mute, statics
            As for `Survey.nmo`.
        method : {"nmo", "radon"}
            The conventional stack, or the NMO-free one.
        nmo_corrected, ntheta : optional
            As for `Survey.demultiple`. Flat gathers are averaged as they are.
        ragged : bool
            Leave out the empty bins of a 3D survey, which otherwise get dead traces.
        weights : {"noise", "equal"}
            Whether samples that are loud with noise count for less.
        """
        check_choice("weights", weights, WEIGHTS)
        if method not in ("nmo", "radon"):
            raise ValueError(f"method must be 'nmo' or 'radon', not {method!r}")
        if method == "radon":
            if nmo_corrected:
                raise ValueError("the radon method needs gathers before NMO; use the nmo method")
            nmo_corrected = False
        velocities = Velocities.checked(picks, vmin, vmax, nmo_corrected, statics)
        settings = {
            "method": method,
            "weights": weights,
            "stretch_mute": checked_stretch(stretch_mute),
            "ntheta": _nodes(ntheta),
        }
        return self._write(
            "stack", StackJob, {TRACES: output}, velocities, settings, ragged=bool(ragged)
        )

    def avaz(
        self,
        folder: Name,
        picks: Picks,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        max_angle: float = 40.0,
        map_time: float | None = None,
        statics: bool | None = None,
        ragged: bool = False,
    ) -> Report:
        """Read amplitudes by angle and azimuth with `avaz`, into volumes that match the stack.

        Parameters
        ----------
        folder : str or os.PathLike
            Receives ``intercept.sgy`` and ``gradient.sgy``, each with a volume such as
            ``gradient_error.sgy``, where -1 is not known. If the azimuths allow, it also gets
            ``azimuthal_size.sgy`` and ``gradient_azimuth.sgy`` with their errors, and
            ``avaz_map.png`` and ``avaz_map.csv``. The direction is ambiguous by 90°.
        picks, vmin, vmax, statics
            As for `Survey.demultiple`. Without stations, each CMP's statics are measured.
        max_angle : float
            The largest angle of incidence to use, in degrees.
        map_time : float, optional
            Time of the map in seconds; by default where the azimuthal gradient stands out most.
        ragged : bool
            As for `Survey.stack`.
        """
        if picks is None:
            raise ValueError(f"angles of incidence need velocities: {setting('picks', 'FILE')}")
        if not np.pi / 2 < _checks.positive("max_angle", max_angle) < 90:
            raise ValueError(f"max_angle must be in degrees and below 90, not {max_angle}")
        owner, settings = Folder(Path(folder)), {"max_angle": float(max_angle)}
        velocities = Velocities.checked(picks, vmin, vmax, statics=statics)
        time = None if map_time is None else checked_time(map_time)
        files = {role: Path(folder, name) for role, name in AVAZ_FILES.items()}

        def make_job(reader: Reader) -> TraceJob:
            outputs = {role: Output.like(reader, files[role]) for role in TERMS}
            return AvazJob(reader, velocities, outputs, settings, False, map_time=time)

        run = replace(self._run, source=replace(self._run.source, filled=not ragged))
        parameters = {"command": "avaz", "map_time": time, "ragged": bool(ragged)} | settings
        outputs = Outputs({}, files, self._inputs(velocities), owner)
        return run(make_job, parameters | velocities.parameters, outputs)

    def _write(
        self,
        command: str,
        job: Callable[..., TraceJob],
        names: Mapping[str, Name | None],
        velocities: Velocities,
        settings: dict[str, Any],
        **others: Any,
    ) -> Report:
        paths = {role: Path(name) for role, name in names.items() if name is not None}
        if FIGURE in paths and paths[FIGURE].suffix.lower() != ".png":
            raise ValueError(
                f"the figure is a PNG file; end its name in .png, unlike {paths[FIGURE]}"
            )
        order, run = self._su_byte_order, self._run
        gaps, filled = FIGURE in paths and job is FillJob, job is StackJob and not others["ragged"]
        run = replace(run, source=replace(run.source, prefer_gaps=gaps, filled=filled))

        def make_job(reader: Reader) -> TraceJob:
            roles = [role for role in paths if role != FIGURE]
            outputs = {role: Output.like(reader, paths[role], order) for role in roles}
            if order and all(output.layout.segy for output in outputs.values()):
                flag = setting("su_byte_order", order)
                raise ValueError(f"{flag} is for SU, but {paths[TRACES]} is SEG-Y; name it .su")
            return job(reader, velocities, outputs, settings, FIGURE in paths)

        suffixes = {role: path.suffix.lower() for role, path in paths.items()}
        parameters = {"command": command, "outputs": suffixes, "su_byte_order": order}
        parameters |= velocities.parameters
        lists = {role: Path(f"{paths[TRACES]}.{role}.csv") for role in (NOTED, FAILED)}
        outputs = Outputs(paths, lists, self._inputs(velocities))
        return run(make_job, parameters | settings | others, outputs)

    def _inputs(self, velocities: Velocities) -> list[Path]:
        return [*self._run.source.paths, *velocities.files]


def _nodes(ntheta: int | None) -> int | None:
    return None if ntheta is None else _checks.count("ntheta", ntheta)
