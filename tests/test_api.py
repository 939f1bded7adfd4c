import inspect
import re
from pathlib import Path

import pylops_aahrt
from pylops_aahrt import plotting


def test_every_public_name_has_a_docstring_and_a_line_in_the_manual():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    listed = set(re.findall(r"`(\w+)`", page))
    for module in (pylops_aahrt, plotting):
        assert set(module.__all__) <= listed
        assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_help_shows_signatures_as_they_are_written():
    for module in (pylops_aahrt, plotting):
        for name in module.__all__:
            assert "numpy._typing" not in str(inspect.signature(getattr(module, name)))
