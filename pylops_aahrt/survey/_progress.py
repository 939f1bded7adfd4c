"""Progress bars, on standard error."""

import sys

from tqdm import tqdm


def progress_bar(title: str, total: int, unit: str, shown: bool, **settings: float) -> tqdm:
    """Return a bar that shows the time left; ``settings`` are those of tqdm."""
    seconds = 0.2 if sys.stderr and sys.stderr.isatty() else 10  # a log needs few lines
    return tqdm(
        desc=title, total=total, unit=unit, disable=not shown, mininterval=seconds, **settings
    )
