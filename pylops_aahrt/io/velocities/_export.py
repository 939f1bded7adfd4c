"""Picks in the forms that other systems read."""

from __future__ import annotations

import math
import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...model import (
    Place,
    Sampler,
    VelocityField,
    doubt_of_distance,
    has_dips,
    hyperbolas_of,
    placed_in,
    places_of,
)
from ..formats._file_header import new_layout
from ..formats._options import ReadOptions
from ..writing._folder import Folder
from ._like import Template
from ._names import Result
from ._reader import picks_files, read_picks
from ._sunmo import sunmo_parts
from ._text import LATEST
from ._vfunc import vfunc_parts
from ._volume_writer import INTRINSIC, QUANTITIES, write_volumes

_FASTEST_IN_METRES = 8000
"""Per second. No rock is faster, so picks that are must be in feet."""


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
    ``velocity_error.sgy``. Each has one trace per CMP, and -1 for what is not known. All are
    computed from the function that `nmo` would use. Picks with dips add the intrinsic ellipse, as
    ``intrinsic_velocity.sgy``, ``intrinsic_fast_velocity.sgy``, ``intrinsic_slow_velocity.sgy`` and
    ``intrinsic_fast_azimuth.sgy``, and their interval velocity is that of this ellipse.

    Parameters
    ----------
    picks : VelocityField, str or os.PathLike
        Anything that `read_picks` reads or returns.
    folder : str or os.PathLike
        Receives the files.
    like : str or os.PathLike, optional
        A stack that the volumes are to match trace for trace, or the gathers for one. By default
        they have the picked CMPs, with dead traces for the gaps in a grid.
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
        inputs.append(picks_files(picks)[0])
        picks = read_picks(picks)
    if not isinstance(picks, VelocityField):
        raise ValueError(f"picks must be a file or a VelocityField, not {type(picks).__name__}")
    template = Template.of_picks(picks) if like is None else Template.of_file(Path(like))
    stated = template.unit or (picks.unit and picks.unit.replace("km", "m"))
    unit, step = stated or _likely_unit(picks), dt or template.dt
    nt = max(math.ceil(min(((tmax or template.end) - template.start) / step, 2**53) - 1e-6), 1) + 1
    layout = new_layout(Path("volume.sgy"), nt, step, stated)
    taxis = template.start + step * np.arange(nt)
    placed = picks if like is None else _placed(picks, template, unit, like)

    cdps = (Place.from_row(row).cdp for row in places_of(picks))
    stacking = partial(hyperbolas_of, picks, taxis[-1], unit)
    texts = {Result.SUNMO: sunmo_parts(cdps, stacking()), Result.VFUNC: vfunc_parts(stacking())}
    volumes = QUANTITIES | INTRINSIC if has_dips(picks) else QUANTITIES
    stale = [folder / f"{name}.sgy" for name in INTRINSIC if name not in volumes]
    for name, tells_apart in _tell_apart(places_of(picks)).items():
        if any((folder / name).resolve() == path.resolve() for path in inputs):
            del texts[name]
        elif not tells_apart:
            del texts[name]
            stale.append(folder / name)
    names = [*(f"{name}.sgy" for name in volumes), *texts]
    owner = Folder(folder, inputs)
    with owner.writing(names) as temporaries:
        for name, parts in texts.items():
            with temporaries[name].open("wb") as file:
                file.writelines(parts)
        paths = {name: temporaries[f"{name}.sgy"] for name in volumes}
        write_volumes(paths, layout, template, Sampler(placed, taxis, unit))
    for path in filter(owner.owns, stale):  # it would pass for a part of this export
        if not any(map(path.samefile, inputs)):
            path.unlink()
    return tuple(folder / name for name in names)


def _likely_unit(picks: VelocityField) -> str:
    """Return a unit in which to check picks that name none. No file is told of it."""
    fastest = max(cmp.function.coefficients[:, 0].min() ** -0.5 for cmp in picks)
    return "ft" if fastest > _FASTEST_IN_METRES else "m"


def _placed(picks: VelocityField, template: Template, unit: str, like: object) -> VelocityField:
    places = template.measured[template.live]
    picks, middle = placed_in(picks, places, unit), Place.from_row(places[len(places) // 2])
    if doubt := doubt_of_distance(picks, middle, unit):
        warnings.warn(f"{like}: {doubt}", stacklevel=3)
    return picks


def _tell_apart(places: Floats) -> dict[str, bool]:
    """Say which text formats have numbers for the CMPs, and warn if some share them."""

    def distinct(numbers: Floats) -> bool:
        return len(np.unique(numbers, axis=0)) == len(places) and not np.isnan(numbers).any()

    alone, numbered = len(places) == 1, not np.isnan(places[:, 0]).any()
    by_cdp, by_bin = distinct(places[:, :1]), distinct(places[:, 1:3])
    if numbered and not by_cdp:
        warnings.warn(
            f"several picked CMPs share a CDP number, and {Result.SUNMO} has only the first of "
            "them; export each line alone for sunmo",
            stacklevel=3,
        )
    return {Result.SUNMO: alone or numbered, Result.VFUNC: alone or by_cdp or by_bin}
