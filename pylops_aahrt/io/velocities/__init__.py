"""Velocity files: tables, the files of Seismic Unix and Echos, and SEG-Y volumes."""
