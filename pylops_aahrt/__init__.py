"""The fast azimuthally anisotropic 3D hyperbolic Radon transform, as PyLops operators."""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Commands that need no PyLops start without it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
