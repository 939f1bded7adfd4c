"""Errors that say where they arose."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put ``place``, such as a file or a line of it, before the message of any ValueError."""
    try:
        yield
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{place}: {error}") from None
