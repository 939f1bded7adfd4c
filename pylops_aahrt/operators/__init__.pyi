"""What other folders use. The package reads this list, and imports each name on first use."""

from ._aahrt import AAHRT
from ._avaz import AVAZ
from ._base import Array, Operator
from ._convolution import WaveletConvolution, checked_wavelet
from ._geometry import curvature_axis
from ._gfst_radon import GFSTRadon2D
from ._nmo import NMO, checked_statics, checked_stretch, positions_of
from ._resampling import nearest_at, read_at, spread_at
from ._trend import TrendAAHRT

__all__ = [
    "AAHRT",
    "AVAZ",
    "NMO",
    "Array",
    "GFSTRadon2D",
    "Operator",
    "TrendAAHRT",
    "WaveletConvolution",
    "checked_statics",
    "checked_stretch",
    "checked_wavelet",
    "curvature_axis",
    "nearest_at",
    "positions_of",
    "read_at",
    "spread_at",
]
