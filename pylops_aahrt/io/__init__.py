"""SEG-Y, Seismic Unix and velocity files, to and from plain objects.

Each of ``formats``, ``reading``, ``writing`` and ``velocities`` draws only on those before it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
