import gc
import os
from pathlib import Path

import pytest

# The tests already run on two processes, and idle BLAS threads would spin on the other's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
FIRST = "tests/fit/test_analysis_cases", "tests/io", "tests/model", "tests/survey", "tests/cli"
"""One process compiles the kernels, while the other needs none and later loads them from disk."""


def pytest_collection_modifyitems(items):
    """Start with `FIRST`, and leave the short files to even out the end."""
    items.sort(key=lambda item: [not item.nodeid.startswith(path) for path in FIRST])
    gc.freeze()  # or every collection of garbage would visit all the libraries


@pytest.fixture(scope="session")
def public_data():
    """The folder of public field gathers, which is not part of the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public gathers are not beside the checkout")
    return folder
