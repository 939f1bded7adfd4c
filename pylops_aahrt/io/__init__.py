"""SEG-Y, Seismic Unix and picks files, to and from plain objects."""
