"""Picks in the forms that other systems read."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...model._field import (
    FAR,
    PickedCMP,
    Place,
    VelocityField,
    is_far_from,
    length_in,
    place_row,
    places_of,
)
from ...model._gather import METRES_PER_UNIT
from ...model._moveout import VelocityFunction
from ...model._requirements import checked_velocity
from ..formats._detect import detect
from ..formats._file_header import new_layout
from ..formats._options import ReadOptions
from ..reading._reader import Reader, checked_index
from ..reading._sampling import delays
from ..writing._folder import Folder, writing
from ._quantities import QUANTITIES, Sampler
from ._reader import picks_file, read_picks
from ._sunmo import sunmo_parts
from ._text import LATEST
from ._vfunc import vfunc_parts
from ._volume_writer import write_volumes

SUNMO_NAME, VFUNC_NAME = "sunmo.par", "velocity.vfunc"
_USUAL_DT = 0.004
_USUAL_SPREAD = 3000.0
"""Metres. A stack no longer tells how long its offsets were."""


def export_picks(
    picks: VelocityField | str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    like: str | os.PathLike[str] | None = None,
    dt: float | None = None,
    tmax: float | None = None,
) -> tuple[Path, ...]:
    """Write picks as SEG-Y volumes, as a VFUNC file, and as parameters of ``sunmo``.

    The volumes are ``nmo_velocity.sgy``, ``stacking_velocity.sgy``, ``interval_velocity.sgy``,
    ``fast_velocity.sgy``, ``slow_velocity.sgy``, ``fast_azimuth.sgy``, ``eta.sgy`` and
    ``velocity_error.sgy``. Each has one trace per CMP, and -1 for what is not known. Gaps in a grid
    of inlines and crosslines become dead traces, so that the volume is a cube.

    Parameters
    ----------
    picks : VelocityField, str or os.PathLike
        Anything that `read_picks` reads or returns.
    folder : str or os.PathLike
        Receives the files.
    like : str or os.PathLike, optional
        A stack or gathers, whose CMPs and time axis the volumes are to have. By default they have
        the picked CMPs.
    dt, tmax : float, optional
        Sample interval and last time in seconds. By default they are those of ``like``, or else
        4 ms and the time of the latest pick.

    Returns
    -------
    tuple of pathlib.Path
        The files written.
    """
    folder, inputs = Path(folder), [] if like is None else [Path(like)]
    dt = ReadOptions(dt=dt).dt
    if tmax is not None and _checks.positive("tmax", tmax) > LATEST:
        raise ValueError(f"tmax is {tmax:g}, which is not in seconds")
    if isinstance(picks, str | os.PathLike):
        inputs.append(picks_file(picks))
        picks = read_picks(picks)
    if not isinstance(picks, VelocityField):
        raise ValueError(f"picks must be a file or a VelocityField, not {type(picks).__name__}")
    unit = "ft" if picks.unit == "ft" else "m"
    if like is None:
        places = places_of(picks) * [1, 1, 1, *[length_in(picks, unit)] * 2]
        start, step, end = 0.0, _USUAL_DT, max(cmp.function.tau[-1] for cmp in picks)
    else:
        places, (start, step, end), stated = _survey(Path(like))
        unit, middle = stated or unit, Place.from_row(places[len(places) // 2])
        if is_far_from(picks, middle, unit, _USUAL_SPREAD / METRES_PER_UNIT[unit]):
            warnings.warn(f"{like}: CDP {middle.cdp} {FAR}", stacklevel=2)
    step, end = dt or step, tmax or end
    taxis = start + step * np.arange(max(int(np.ceil((end - start) / step - 1e-6)), 1) + 1)
    layout = new_layout(Path("volume.sgy"), taxis.size, step, unit)
    cdps = (Place.from_row(row).cdp for row in places_of(picks))
    texts = {
        SUNMO_NAME: sunmo_parts(cdps, (_in_unit(cmp, picks, unit) for cmp in picks)),
        VFUNC_NAME: vfunc_parts(_in_unit(cmp, picks, unit) for cmp in picks),
    }
    # Each of these formats must tell the CMPs apart by numbers of its own.
    cdp, inline, crossline = (
        len(picks) > 1 and np.isnan(numbers).any() for numbers in places_of(picks).T[:3]
    )
    stale = []
    for name, unnumbered in (SUNMO_NAME, cdp), (VFUNC_NAME, cdp and (inline or crossline)):
        if any((folder / name).resolve() == path.resolve() for path in inputs):
            del texts[name]
        elif unnumbered:
            del texts[name]
            stale.append(folder / name)
    names = [*(f"{name}.sgy" for name in QUANTITIES), *texts]
    with writing(folder, names, inputs) as temporaries:
        for name, parts in texts.items():
            with temporaries[name].open("wb") as file:
                file.writelines(parts)
        paths = {name: temporaries[f"{name}.sgy"] for name in QUANTITIES}
        write_volumes(paths, layout, start, places, Sampler(picks, taxis, unit))
    for path in filter(Folder(folder).owns, stale):  # it would pass for a part of this export
        path.unlink()
    return tuple(folder / name for name in names)


def _in_unit(cmp: PickedCMP, picks: VelocityField, unit: str) -> PickedCMP:
    """Return a CMP with nothing but its stacking velocities, in ``unit`` per second."""
    velocity = cmp.hyperbolic * length_in(picks, unit)
    function = checked_velocity(VelocityFunction.from_velocities(cmp.function.tau, velocity), unit)
    return PickedCMP(function, cmp.cdp, cmp.inline, cmp.crossline)


def _survey(path: Path) -> tuple[Floats, tuple[float, float, float], str | None]:
    """Return the places of a file's CMPs, its first time, interval and last time, and its unit."""
    options = ReadOptions()
    try:
        layout = detect(path, options)
        index = checked_index(layout, options)
        reader = Reader.checked(layout, index, options)
    except ValueError as error:
        if "--" in str(error):
            error.add_note("Export has no such option: stack the file with it, and pass the stack.")
        raise
    places, starts = np.empty((len(index), 5)), np.empty(len(index))
    for number in range(len(index)):
        cmp = index[number]
        headers = reader.headers(cmp.read(layout))
        place = Place(cmp.cdp, cmp.inline, cmp.crossline, reader.midpoint(headers))
        places[number], starts[number] = place_row(place), delays(headers, options)[0]
    start = float(np.quantile(starts[index.fold > 0], 0.5, method="lower"))
    return places, (start, reader.dt, start + reader.dt * (layout.nt - 1)), layout.unit
