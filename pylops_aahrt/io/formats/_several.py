"""Several files, such as one for each shot or line, as the layout of one."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ._detect import detect
from ._layout import Layout
from ._options import ReadOptions, setting
from ._samples import IBM, IEEE

Name = str | os.PathLike[str]
Names = Name | Iterable[Name]


def paths_of(names: Names) -> tuple[Path, ...]:
    """Return one name or several as paths."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed or not all(isinstance(name, str | os.PathLike) for name in listed):
        raise ValueError(f"path must be the name of a file, or a list of some, not {listed!r}")
    return tuple(map(Path, listed))


def detect_all(paths: Sequence[Path], options: ReadOptions) -> Layout:
    """Return the layout of some files in turn, or raise a ValueError if they make no survey."""
    layouts = [detect(path, options) for path in paths]
    if len(layouts) == 1:
        return layouts[0]
    seen: dict[object, Path] = {}
    for path in paths:
        status = path.stat()
        identity = (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
        if identity in seen:
            raise ValueError(f"{path} is given twice, first as {seen[identity]}; name it once")
        seen[identity] = path
    _check_alike(layouts, options)
    parts = tuple(part for layout in layouts for part in layout.parts or [layout])
    plainest = min(layouts, key=lambda layout: layout.revision)
    return replace(
        plainest,
        format=IEEE if len({part.format for part in parts}) > 1 else plainest.format,
        interval=max(part.interval for part in parts),
        unit=next((part.unit for part in parts if part.unit), None),
        ntraces=sum(part.ntraces for part in parts),
        parts=parts,
    )


def _check_alike(layouts: list[Layout], options: ReadOptions) -> None:
    def storage(layout: Layout) -> str:
        code = IEEE if layout.format == IBM else layout.format  # either is read as the other
        described = replace(layout, format=code, revision=0).describe().replace(" revision 0", "")
        return f"{described.replace('IEEE ', '')} under headers of {layout.header_size} bytes"

    apart = "export them alike, or process them apart"
    aspects = {
        apart: [f"{layout.nt} samples per trace" for layout in layouts],
        "convert them to one form, or process them apart": list(map(storage, layouts)),
        f"{apart}; if only a header is wrong, pass {setting('dt', 'SECONDS')}": [
            f"a sample interval of {layout.interval:g} microseconds" * bool(layout.interval)
            for layout in layouts * (options.dt is None)
        ],
        f"{apart}; if only a header is wrong, pass {setting('unit', 'm')} or --unit ft": [
            f"lengths in {layout.unit}" * bool(layout.unit)
            for layout in layouts * (options.unit is None)
        ],
    }
    for cure, values in aspects.items():
        examples = {value: layouts[values.index(value)].path for value in values if value}
        if len(examples) > 1:
            (one, first), (other, second), *_ = examples.items()
            raise ValueError(f"the inputs differ: {first} has {one} and {second} {other}; {cure}")
