"""Every linear operator of the package, with the few helpers that other folders build on."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
