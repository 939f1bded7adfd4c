from collections import namedtuple

import pytest

from pylops_aahrt.cli import main

Result = namedtuple("Result", "status out err")


@pytest.fixture
def aahrt(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder. Text is split into words, and paths are not."""
    monkeypatch.chdir(tmp_path)

    def run(*parts, status=0):
        words = [
            word for part in parts for word in (part.split() if isinstance(part, str) else [part])
        ]
        result = Result(main(words), *capsys.readouterr())
        assert result.status == status, result.err
        return result

    return run
