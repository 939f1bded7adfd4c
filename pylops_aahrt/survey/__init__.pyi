"""What other folders use. Each name is imported on first use."""

from ._interrupts import interrupted_by as interrupted_by
from ._report import Report as Report
from ._source import Source as Source
from ._source import spread as spread
from ._survey import Survey as Survey
from ._workers import limited_threads as limited_threads
from .cluster._launch import preload as preload
from .jobs._corrections import UNMATCHED as UNMATCHED
