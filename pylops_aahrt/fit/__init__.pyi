"""What other folders use. Each name is imported on first use."""

from ._analysis import CORRIDOR as CORRIDOR
from ._analysis import analyze as analyze
from ._analysis import analyze_velocity as analyze_velocity
from ._analysis import search_range as search_range
from ._dip import Complexes as Complexes
from ._fitted import Fitted as Fitted
from ._patch import Patch as Patch
from ._start import Limits as Limits
from ._survey import fit_survey as fit_survey
from ._tiling import Tiling as Tiling
from ._tiling import tiles_of as tiles_of
