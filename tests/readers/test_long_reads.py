"""A read that is too large is refused early, and one that is long can be paused or dropped."""

import json
import threading
import tracemalloc

import pytest

from lfbm import InputError
from lfbm.readers import read_steps
from lfbm.readers.formats.xml_stream import elements
from lfbm.readers.limits import LIMITS
from lfbm.readers.pausing import in_steps, pause
from lfbm.runtime import finish

N_LINKS = 200_000
ROWS = "".join(f"{1 + at % 997} {1 + at % 991}\n" for at in range(N_LINKS))
TEXTS = {
    "csv": ROWS.replace(" ", ","),
    "dl": "dl n=997 format=edgelist1\ndata:\n" + ROWS,
    "pajek": "*Vertices 997\n*Arcs\n" + ROWS,
    "json": json.dumps({"links": [{"source": 300, "target": 400}] * N_LINKS}),
}


def peak(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", TEXTS)
def test_too_many_links_are_refused_before_they_are_parsed(load, monkeypatch, kind):
    monkeypatch.setitem(LIMITS, "links", N_LINKS - 100)
    data = TEXTS[kind].encode()

    def refused():
        with pytest.raises(InputError, match="links, which is the limit"):
            load(data)

    assert peak(refused) < 3 * len(data) + 2**22  # the bytes and the text; parsing takes far more


def test_a_pajek_matrix_is_never_held_as_words(load):
    n = 600
    text = f"*Vertices {n}\n*Matrix\n" + ("0.0 " * (n - 1) + "1.0\n") * n
    assert peak(lambda: load(text)) < 45 * n * n  # a word alone takes 60 bytes


def test_xml_that_has_been_read_is_let_go():
    """Otherwise each link is sought among all that lie before it."""
    text = "<graph>" + '<desc/><edge source="a" target="b"/>' * 5_000 + "</graph>"
    held = [len(ancestors[-1]) for _, ancestors in elements(text, (), ("edge",))]
    assert len(held) == 5_000
    assert max(held) < 1_000


def test_a_read_in_steps_gives_its_reading(upload):
    assert finish(read_steps(upload("a,b\nb,c"), None)).network.n_links == 2


def test_work_waits_between_steps_and_ends_when_it_is_dropped():
    ended, passes = threading.Event(), []

    def work():
        try:
            while True:
                pause()
                passes.append(None)
        finally:
            ended.set()

    steps = in_steps(work)
    while not passes:
        next(steps)
    n_passes = len(passes)
    assert not ended.wait(0.05)
    assert len(passes) <= n_passes + 1
    steps.close()
    assert ended.wait(60)


@pytest.mark.parametrize("kind", TEXTS)
def test_a_dropped_read_does_not_run_to_its_end(upload, monkeypatch, kind):
    finished = []
    monkeypatch.setattr("lfbm.readers.pipeline.settle_case", lambda *_: finished.append(kind))
    before = set(threading.enumerate())
    steps = read_steps(upload(TEXTS[kind]), None)
    next(steps), next(steps)
    threads = set(threading.enumerate()) - before
    steps.close()
    for thread in threads:
        thread.join()
    assert threads and not finished
