"""Run the Python examples of the README and the manual, and the notebooks, in empty folders.

python .ci/examples.py [--save] [FILE ...]     # --save stores the notebooks' new outputs
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


def run_page(page: Path, folder: str) -> None:
    """Run the page's Python blocks as one script."""
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    script = Path(folder, "example.py")
    script.write_text("\n".join(blocks), "utf-8")
    subprocess.run([sys.executable, script], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def run_notebook(path: Path, folder: str, save: bool) -> None:
    notebook = nbformat.read(path, as_version=4)
    where = {"metadata": {"path": folder}}
    NotebookClient(notebook, timeout=900, record_timing=False, resources=where).execute()
    if save:
        nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    patterns = "README.md", "docs/*.md", "notebooks/*.ipynb"
    for path in arguments.files or [path for glob in patterns for path in sorted(ROOT.glob(glob))]:
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            if path.suffix == ".ipynb":
                run_notebook(path, folder, arguments.save)
            else:
                run_page(path, folder)
        print(f"{path.name} ran in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
