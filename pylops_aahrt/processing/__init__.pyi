"""What other folders use. Each name is imported on first use."""

from ._demultiple import demultiple as demultiple
from ._interpolate import interpolate as interpolate
from ._nmo import inverse_nmo as inverse_nmo
from ._nmo import nmo as nmo
from ._stack import WEIGHTS as WEIGHTS
from ._stack import stack as stack
from .amplitudes._avaz import AVAZResult as AVAZResult
from .amplitudes._avaz import avaz as avaz
