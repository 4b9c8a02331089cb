import threading

import pytest

from lfbm.ui.server import turns


def _queued(action):
    """A thread that is known to have joined the queue."""
    before = turns._latest[0]
    thread = threading.Thread(target=turns.turn()(action))
    thread.start()
    while turns._latest[0] is before:
        thread.join(0.001)
    return thread


def test_pages_are_drawn_one_by_one_in_order_of_arrival(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", 60)
    drawn = []
    with turns.turn():
        threads = [_queued(lambda k=k: drawn.append(k)) for k in range(20)]
        assert drawn == []
    for thread in threads:
        thread.join()
    assert drawn == list(range(20))


def test_a_page_that_waits_holds_nobody_up():
    drawn = threading.Event()
    with turns.turn():
        _queued(drawn.set)
        assert drawn.wait(60)


def test_a_page_that_fails_passes_its_turn_on(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", 600)
    with pytest.raises(KeyError), turns.turn():
        raise KeyError
    drawn = threading.Event()
    _queued(drawn.set)
    assert drawn.wait(60)
