"""``aahrt export``."""

from ..io import export_picks
from ._options import Arguments
from ._words import announce


def run(arguments: Arguments) -> int:
    """Write picks in the forms that other systems read."""
    keywords = {name: arguments[name] for name in ("like", "dt", "tmax")}
    announce(export_picks(arguments["picks"], arguments["output"], **keywords))
    return 0
