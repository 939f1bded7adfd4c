"""What other folders use. Each name is imported on first use."""

from ._aahrt import AAHRT as AAHRT
from ._avaz import AVAZ as AVAZ
from ._base import Array as Array
from ._convolution import WaveletConvolution as WaveletConvolution
from ._convolution import checked_wavelet as checked_wavelet
from ._nmo import NMO as NMO
from ._nmo import checked_statics as checked_statics
from ._nmo import checked_stretch as checked_stretch
from ._nmo import positions_of as positions_of
from ._resampling import advanced as advanced
from ._resampling import nearest_at as nearest_at
from ._resampling import read_at as read_at
from ._resampling import spread_at as spread_at
from ._surface import SurfaceConsistent as SurfaceConsistent
from ._trend import TrendAAHRT as TrendAAHRT
