"""Delays in, model out: the same code for one gather and for a survey."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
