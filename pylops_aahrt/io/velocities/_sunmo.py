"""Parameter files of Seismic Unix's ``sunmo``."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from ...model import PickedCMP, VelocityField, VelocityFunction
from .._errors import naming
from ..formats._options import setting
from ._text import number, seconds, whole

_PARAMETER = re.compile(r"([a-z]\w*)\s*=", re.IGNORECASE)
_READ = "cdp", "tnmo", "vnmo", "anis1", "anis2"
_HARMLESS = {"smute": "1.5", "invert": "0", "sscale": "0", "upward": "0", "sep": ""}
"""Keys with the values that ask for what is done anyway."""
_INSTEAD = {
    "smute": f"the stretch mute is set by {setting('stretch_mute', 'FACTOR')}",
    "lmute": "the stretch mute opens over 20 ms",
    "upward": "the stretch mute covers the top of a trace as far as most of it is overstretched",
    "sscale": "amplitudes are not scaled by the stretch",
    "invert": f"inverse NMO is done by nmo {setting('inverse', True)}",
    "voutfile": "'aahrt export' writes velocity volumes",
    "par": "another parameter file is not read",
}


def is_sunmo(lines: list[str]) -> bool:
    """Say whether a file sets ``vnmo``."""
    settings = (line.partition("#")[0] for line in lines if "=" in line)
    return any(re.search(r"(?i)\bvnmo\s*=", line) for line in settings)


def read_sunmo(lines: list[str], doubts: list[str]) -> VelocityField:
    """Return the velocities of a parameter file, and add to ``doubts`` the keys not obeyed."""
    parameters = _parameters(lines)

    def numbers(name: str) -> list[list[float]]:
        with naming(f"{name}="):
            lists = parameters.get(name, [])
            return [[number(text, "," if "," in text else ".") for text in row] for row in lists]

    if any(any(row) for name in ("anis1", "anis2") for row in numbers(name)):
        raise ValueError("anis1= and anis2= ask for moveout that is not hyperbolic; remove them")
    velocities, times = numbers("vnmo"), numbers("tnmo")
    times = times or [[0.0]] * len(velocities)
    cdps: list[int | None] = [whole(value) for row in numbers("cdp") for value in row]
    cdps = cdps or [None]
    if not len(set(cdps)) == len(cdps) == len(times) == len(velocities):
        raise ValueError(
            f"there are {len(times)} tnmo= and {len(velocities)} vnmo= for {len(set(cdps))} "
            "different CDP numbers; cdp= must list one for each pair"
        )
    cmps = []
    for cdp, tau, velocity in zip(cdps, times, velocities, strict=True):
        with naming("the picks" if cdp is None else f"CDP {cdp}"):
            if len(tau) != len(velocity):
                raise ValueError(f"tnmo= has {len(tau)} values and vnmo= has {len(velocity)}")
            function = VelocityFunction.from_velocities(list(map(seconds, tau)), velocity)
            cmps.append(PickedCMP(function, cdp))
    for name, lists in parameters.items():
        value = ",".join(lists[-1])
        if name not in _READ and value.replace(",", ".") != _HARMLESS.get(name):
            doubts.append(
                f"{name}={value} is ignored: {_INSTEAD.get(name, 'sunmo has no such key')}"
            )
    return VelocityField(cmps)


def sunmo_parts(cdps: Iterable[int | None], cmps: Iterable[PickedCMP]) -> Iterator[bytes]:
    """Yield a file of the `hyperbolas` of some ``cmps``, which starts with their ``cdps``.

    ``sunmo`` knows a CMP by its CDP number alone, so of several with one number only the first is
    written.
    """
    unwritten = dict.fromkeys(cdps)
    if unwritten and None not in unwritten:
        yield f"cdp={','.join(map(str, unwritten))}\n".encode()
    for cmp in cmps:
        if cmp.cdp in unwritten:
            del unwritten[cmp.cdp]
            tau = cmp.function.tau
            for key, values in ("tnmo", tau), ("vnmo", cmp.function(tau)):
                yield f"{key}={','.join(f'{value:.7g}' for value in values.tolist())}\n".encode()


def joined_sunmo(path: Path) -> Iterator[bytes]:
    """Yield one file like that of `sunmo_parts`, from one that holds such a file for each CMP."""
    with path.open("rb") as file:
        unwritten = dict.fromkeys(islice(file, 0, None, 3))
        yield b"cdp=%s\n" % b",".join(line.removeprefix(b"cdp=").strip() for line in unwritten)
        file.seek(0)
        for cdp, times, velocities in zip(file, file, file, strict=True):
            if cdp in unwritten:
                del unwritten[cdp]
                yield times + velocities


def _parameters(lines: list[str]) -> dict[str, list[list[str]]]:
    """Return each ``name=a,b,c`` of a Seismic Unix parameter file, as often as it is given."""
    lines = [re.sub(r"[\"'\\]", "", line.partition("#")[0]).strip() for line in lines]
    # A spreadsheet that writes decimal commas puts semicolons between the values.
    separator = r"[;\s]+" if re.search(r"\d;[\d.]", "\n".join(lines)) else r"[,;\s]+"
    found: dict[str, list[list[str]]] = defaultdict(list)
    values: list[str] = []
    for line in lines:
        before, *pairs = _PARAMETER.split(line)
        if re.match(r"[,;\s]*[\d.]", before):
            values.extend(filter(None, re.split(separator, before)))
        for name, text in zip(pairs[::2], pairs[1::2], strict=True):
            values = [value for value in re.split(separator, re.split("[<>|]", text)[0]) if value]
            found[name.lower()].append(values)
    return dict(found)
