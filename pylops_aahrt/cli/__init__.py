"""The ``aahrt`` command: arguments, messages and exit statuses."""

from ._main import main

__all__ = ["main"]
