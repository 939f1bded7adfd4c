"""Whole files of CMPs: indexed, processed here or on Dask, and safe to interrupt."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
