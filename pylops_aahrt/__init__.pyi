"""The public names. The package reads this list, and imports each name on first use."""

from ._threads import get_threads, set_threads
from .fit._analysis import analyze_velocity
from .inversion._sparse import SparseResult, sparse_radon
from .io.reading._gathers import read_gathers
from .io.velocities._export import export_picks
from .io.velocities._reader import read_picks
from .io.writing._writer import write_gathers
from .model._field import VelocityField
from .model._gather import Gather
from .model._moveout import VelocityFunction
from .model._picks import Pick, VelocityAnalysis
from .model._wavelet import estimate_wavelet
from .operators._aahrt import AAHRT
from .operators._algorithm_2 import gfst_stack
from .operators._avaz import AVAZ
from .operators._convolution import WaveletConvolution
from .operators._direct import DirectAAHRT
from .operators._elliptical import EllipticalRadon
from .operators._geometry import curvature_axis
from .operators._gfst_radon import GFSTRadon2D, GFSTRadon3D
from .operators._nmo import NMO
from .operators._surface import SurfaceConsistent
from .operators._trend import TrendAAHRT
from .operators.stages._fft import FFT1D, FFT2D
from .operators.stages._gfst import GFSTInterp
from .operators.stages._stretch import Stretch
from .processing._demultiple import DemultipleResult, demultiple
from .processing._interpolate import InterpolationResult, interpolate
from .processing._nmo import inverse_nmo, nmo
from .processing._stack import stack
from .processing.amplitudes._avaz import AVAZResult, avaz
from .search._centroid import centroid_velocity
from .search._scan import Scan, scan
from .survey._report import Report
from .survey._survey import Survey
from .synthetic._hyperbolas import paper_gather, paper_velocity, ricker, synthetic_gather
from .synthetic._layered import LayeredGather, layered_gather
from .synthetic._survey import layered_survey

__version__: str

__all__ = [
    "AAHRT",
    "AVAZ",
    "FFT1D",
    "FFT2D",
    "NMO",
    "AVAZResult",
    "DemultipleResult",
    "DirectAAHRT",
    "EllipticalRadon",
    "GFSTInterp",
    "GFSTRadon2D",
    "GFSTRadon3D",
    "Gather",
    "InterpolationResult",
    "LayeredGather",
    "Pick",
    "Report",
    "Scan",
    "SparseResult",
    "Stretch",
    "SurfaceConsistent",
    "Survey",
    "TrendAAHRT",
    "VelocityAnalysis",
    "VelocityField",
    "VelocityFunction",
    "WaveletConvolution",
    "analyze_velocity",
    "avaz",
    "centroid_velocity",
    "curvature_axis",
    "demultiple",
    "estimate_wavelet",
    "export_picks",
    "get_threads",
    "gfst_stack",
    "interpolate",
    "inverse_nmo",
    "layered_gather",
    "layered_survey",
    "nmo",
    "paper_gather",
    "paper_velocity",
    "read_gathers",
    "read_picks",
    "ricker",
    "scan",
    "set_threads",
    "sparse_radon",
    "stack",
    "synthetic_gather",
    "write_gathers",
]
