import importlib.util
import shutil
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching, cpu, runtime

from pylops_aahrt import _compiled

KERNEL = """
from pylops_aahrt._compiled import compiled
from pylops_aahrt.trial_helper import factor

@compiled(fastmath=True)
def scale(x):
    return factor() * x
"""
HELPER = """
from pylops_aahrt._compiled import helper

@helper
def factor():
    return {}
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Return a function that imports a kernel afresh, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(factor=3):
        _compiled._fingerprint.cache_clear()
        for name, text in {"trial_helper": HELPER.format(factor), "trial": KERNEL}.items():
            path = tmp_path / f"{name}.py"
            path.write_text(text)
            spec = importlib.util.spec_from_file_location(f"pylops_aahrt.{name}", path)
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, spec.name, module)
            spec.loader.exec_module(module)
        return module.scale

    return load


def stored(kernel, pattern):
    files = sorted(Path(kernel.stats.cache_path).glob(pattern))
    assert files
    return files


def flip_a_bit(content):
    at = content.find(b"\x7fELF") + 100  # within the machine code, on Linux
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    "pattern, damage",
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:-40]),
        ("*.nbc", lambda content: bytes(len(content))),
        ("*.nbc", flip_a_bit),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(start, pattern, damage):
    kernel = start()
    kernel(2)
    for file in stored(kernel, pattern):
        file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        kernel = start()
        assert kernel(2) == 6
        assert len(kernel.stats.cache_hits) == hits


def test_code_for_other_types_is_not_run(start):
    kernel = start()
    kernel(2), kernel(0.5)
    shutil.copy(*stored(kernel, "*.nbc"))
    assert start()(0.5) == 1.5


def test_a_changed_helper_is_compiled_again(start):
    assert start(factor=3)(2) == 6
    assert start(factor=4)(2) == 8


def test_a_cache_that_cannot_be_mended_is_passed_over(start):
    kernel = start()
    kernel(2)
    for file in stored(kernel, "*.nbi"):
        file.unlink()
        file.mkdir()
    assert start()(2) == 6


def test_kernels_run_with_no_folder_to_write_to(start, tmp_path, monkeypatch):
    obstacle = tmp_path / "__pycache__"
    obstacle.touch()  # a file in the way stops an administrator too
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(obstacle))
    assert start()(2) == 6


@pytest.mark.parametrize(
    "owner, name",
    [
        (caching, "CompileResultCacheImpl"),
        (caching.Cache, "_load_overload"),
        (runtime, "rtsys"),
        (cpu, "CPUTargetOptions"),
    ],
)
def test_kernels_run_and_are_cached_when_numba_changes(start, monkeypatch, owner, name):
    """The part is gone while the package looks for it, and back for Numba's own use."""
    for hits in (0, 1):
        with monkeypatch.context() as changed:
            changed.delattr(owner, name)
            changed.delitem(sys.modules, "pylops_aahrt._numba_extras", raising=False)
            importlib.reload(_compiled)
            kernel = start()
        importlib.reload(_compiled)
        assert kernel(2) == 6
        assert len(kernel.stats.cache_hits) == hits
