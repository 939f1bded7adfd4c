"""SEG-Y, Seismic Unix and velocity files, to and from plain objects.

Each of ``formats``, ``reading``, ``writing`` and ``velocities`` draws only on those before it.
"""
