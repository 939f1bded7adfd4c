"""SEG-Y, Seismic Unix and velocity files, to and from plain objects.

Each of ``formats``, ``reading``, ``writing`` and ``velocities`` draws only on those before it.
In `reading`, a `Layout` is indexed, and a `Reader` makes a gather of each `Cmp` of the `Index`. In
`writing`, an `Output` makes records of the results, and `Outputs` or a `Folder` finds their names.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
