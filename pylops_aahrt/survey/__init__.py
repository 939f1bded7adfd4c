"""Whole files of CMPs: indexed, processed here or on Dask, and safe to interrupt.

Each method of `Survey` hands a `Job` to a `Run`. That has its `Source` make a `Plan`, gives the
plan's tasks to the `Workers`, and keeps their results in a `State` until all can be published.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
