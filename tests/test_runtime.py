import importlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import lfbm
from lfbm.engine.kernels import all_pairs, arithmetic
from lfbm.runtime import computing
from lfbm.runtime.kernel_cache import _digest_of_file, _ingredients

INNER = """
from lfbm.runtime import inlined
from scratch.constants import OFFSET

@inlined
def loss(x):
    return {factor} * x + OFFSET
"""
OUTER = """
from lfbm.runtime import kernel
from scratch.inner import loss

@kernel
def total(x):
    return loss(x)
"""


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Writes a kernel that calls one in another file, and imports it as a new process would."""
    package = tmp_path / "scratch"
    package.mkdir()
    (package / "outer.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "scratch"]:
            del sys.modules[name]

    def load(factor=1, offset=0):
        forget()
        (package / "inner.py").write_text(INNER.format(factor=factor))
        (package / "constants.py").write_text(f"OFFSET = {offset}")
        importlib.invalidate_caches()
        return importlib.import_module("scratch.outer").total

    yield load
    forget()


def cached_files(kernel):
    return list(Path(kernel.stats.cache_path).glob("*.nbc"))


def test_the_cache_is_used_until_anything_that_a_kernel_inlines_changes(fresh_kernel):
    assert fresh_kernel()(1) == 1
    again = fresh_kernel()
    assert again(1) == 1 and again.stats.cache_hits
    assert fresh_kernel(factor=7)(1) == 7
    assert fresh_kernel(factor=7, offset=1)(1) == 8
    assert len(cached_files(again)) == 2  # old versions do not pile up


def test_the_objective_depends_on_the_arithmetic():
    sources = set(_ingredients(all_pairs._sum_tiles.py_func, set()))
    assert _digest_of_file(arithmetic.__file__) in sources


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-100], lambda b: b[:999] + bytes(99) + b[1098:]]
)
def test_a_damaged_cache_is_mended(fresh_kernel, damage):
    (first := fresh_kernel())(1)
    for file in cached_files(first):
        file.write_bytes(damage(file.read_bytes()))
    assert fresh_kernel()(2) == 2
    mended = fresh_kernel()
    assert mended(3) == 3 and mended.stats.cache_hits


def test_a_cache_that_can_be_neither_read_nor_written_does_not_stop_a_kernel(fresh_kernel):
    (first := fresh_kernel())(1)
    for file in cached_files(first):
        file.unlink()
        file.mkdir()
    assert fresh_kernel()(2) == 2


def blas_threads():
    return {each["num_threads"] for each in ThreadpoolController().select(user_api="blas").info()}


def test_any_thread_holds_blas_to_one_core_and_gives_it_back():
    def inside():
        with computing():
            return blas_threads()

    with ThreadpoolController().limit(limits=2, user_api="blas"):  # this thread asks first
        before = blas_threads()
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(inside).result() == {1}
        assert blas_threads() == before


def test_the_same_seed_gives_the_same_fit_on_any_thread():
    split = lfbm.split(lfbm.load_dataset("cora"))  # small networks never reach BLAS's threads
    both_threads = threading.Barrier(2)

    def scores(wait=lambda: None):
        wait()
        return lfbm.LFBM(20, 7).fit(split.train).link_scores(split.pairs[:1000])

    with ThreadpoolController().limit(limits=2, user_api="blas"), ThreadPoolExecutor(2) as pool:
        here = scores()
        for elsewhere in pool.map(scores, [both_threads.wait] * 2):
            np.testing.assert_array_equal(elsewhere, here)
