"""Whole files of CMPs: indexed, processed here or on Dask, and safe to interrupt."""
