"""Where the picks are in the folder that ``aahrt velocity`` writes."""

import os
from pathlib import Path

PICKS_NAME = "picks.csv"


def picks_file(name: str | os.PathLike[str]) -> Path:
    """Return the picks file that is meant by its own name or that of its folder."""
    return Path(name, PICKS_NAME) if Path(name).is_dir() else Path(name)
