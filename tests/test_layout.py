import ast
import subprocess
import sys
from pathlib import Path

import pytest

import pylops_aahrt

ROOT = Path(pylops_aahrt.__file__).parent
FOLDERS = [
    *("cli", "survey", "plotting", "io", "processing", "fit", "search", "inversion"),
    *("synthetic", "operators", "model"),
]


def imports_of(folder):
    """Yield the file and the module of each import that leaves a folder for another."""
    for path in (ROOT / folder).rglob("*.py"):
        home = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                target = [*home[: len(home) + 1 - node.level], *node.module.split(".")]
                if target[0] in FOLDERS and target[0] != folder:
                    yield path.name, target


def test_every_folder_has_its_place_in_the_order():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(FOLDERS)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_reaches_only_those_below_it_and_only_through_their_init(folder):
    below = [[name] for name in FOLDERS[FOLDERS.index(folder) + 1 :]]
    assert [found for found in imports_of(folder) if found[1] not in below] == []


def test_the_public_names_load_neither_matplotlib_nor_dask():
    code = (
        "import sys, pylops_aahrt; pylops_aahrt.Survey, pylops_aahrt.Gather;"
        "print(*{'matplotlib', 'dask', 'distributed'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not done.stdout.strip()
