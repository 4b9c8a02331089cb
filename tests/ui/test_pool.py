import itertools
import threading
import time
import weakref

import numpy as np
import pytest

import lfbm
from lfbm.ui.server import memory
from lfbm.ui.server import pool as pool_module
from lfbm.ui.server.pool import Job, Pool

PATIENCE = 60  # seconds; only a broken pool waits this long


@pytest.fixture
def submit(monkeypatch):
    monkeypatch.setattr(pool_module, "LONG_STEP_SECONDS", PATIENCE)  # so there is one thread
    pool, jobs = Pool(1), []

    def submit(steps, prepare=lambda job: None, shared_as=None, needs=0, owner=None):
        job = Job(pool, steps, None, needs)
        prepare(job)
        jobs.append(weakref.ref(job))
        return pool.submit(job, shared_as, owner)

    yield submit
    for job in filter(None, (each() for each in jobs)):
        job.stop()


def forever():
    for count in itertools.count(1):
        time.sleep(0.001)
        yield count


def briefly():
    yield None
    return "result"


def test_endless_and_paused_jobs_do_not_starve_a_short_one(submit):
    endless = [submit(forever) for _ in range(3)]
    submit(forever, Job.pause)
    short = submit(briefly)
    assert short.wait(PATIENCE) and short.result == "result"
    for job in endless:
        job.wait_for_report(PATIENCE, after=(seen := job.latest))
        assert job.latest != seen


def test_a_paused_job_waits_after_one_report_and_holds_no_thread(submit):
    job = submit(forever, Job.pause)
    while job.active:
        time.sleep(0.001)
    assert submit(briefly).wait(PATIENCE)
    assert job.paused and job.latest == 1
    job.resume()
    job.wait_for_report(PATIENCE, after=1)
    assert job.latest > 1


def test_stopping_a_paused_job_frees_what_it_holds(submit):
    freed = threading.Event()

    def holding():
        try:
            yield from forever()
        finally:
            freed.set()

    job = submit(holding, Job.pause)
    job.wait_for_report(PATIENCE)
    job.stop()
    assert freed.wait(PATIENCE) and job.ending == "stopped"


def test_a_job_knows_its_place_in_the_queue(submit):
    began, release = threading.Event(), threading.Event()

    def blocking():
        began.set()
        yield release.wait(PATIENCE)

    first = submit(blocking)
    began.wait(PATIENCE)
    places = [job.ahead for job in (first, submit(briefly), submit(briefly))]
    release.set()
    assert places == [0, 1, 2]


@pytest.mark.parametrize(
    ("error", "shown"), [(lfbm.InputError("K is too large"), "K is too"), (KeyError(), "A fault")]
)
def test_a_failure_is_explained_and_the_pool_goes_on(submit, error, shown):
    def failing():
        raise error

    failed = submit(failing)
    assert submit(briefly).wait(PATIENCE) and failed.wait(PATIENCE)
    assert failed.ending == "failed" and failed.error.startswith(shown)


def test_a_full_pool_refuses_more(submit, monkeypatch):
    monkeypatch.setattr(pool_module, "MOST_JOBS", 2)
    assert ["busy" in submit(forever).error for _ in range(3)] == [False, False, True]


def ended(job):
    assert job.wait(PATIENCE)
    return job


def test_long_steps_that_were_stopped_hold_up_their_own_visitor_alone(submit, monkeypatch):
    monkeypatch.setattr(pool_module, "LONG_STEP_SECONDS", 0.01)
    begun, release = threading.Semaphore(0), threading.Event()

    def reading():
        begun.release()
        yield release.wait(2 * PATIENCE)

    for _ in range(pool_module.MOST_LONG_STEPS_EACH):
        job = submit(reading, owner="uploader")
        assert begun.acquire(timeout=PATIENCE)
        job.stop()
    time.sleep(0.02)
    theirs = submit(briefly, owner="uploader")
    assert ended(submit(briefly, owner="another")).result == "result" and theirs.ending is None
    release.set()
    assert ended(theirs).result == "result"


def test_a_shared_job_is_computed_once_and_one_visitor_cannot_stop_or_pause_it(submit):
    starts, release = [], threading.Event()

    def steps():
        starts.append(None)
        while not release.wait(0.001):
            yield "working"
        return "result"

    leaver, stayer = (submit(steps, shared_as="demo") for _ in range(2))
    leaver.wait_for_report(PATIENCE)
    leaver.pause()
    leaver.stop()
    release.set()
    assert ended(stayer).result == "result"
    assert (ended(leaver).ending, leaver.latest, leaver.result) == ("stopped", "working", None)
    assert submit(steps, shared_as="demo").result == "result" and len(starts) == 1


def test_a_shared_job_that_all_have_left_ends_and_is_not_handed_on(submit):
    freed = threading.Event()

    def holding():
        try:
            yield from forever()
        finally:
            freed.set()

    jobs = [submit(holding, shared_as="demo") for _ in range(2)]
    jobs[0].wait_for_report(PATIENCE)
    for job in jobs:
        job.stop()
    assert freed.wait(PATIENCE)
    assert ended(submit(briefly, shared_as="demo")).result == "result"


def test_shared_results_are_kept_within_a_size(submit, monkeypatch):
    monkeypatch.setattr(pool_module, "MOST_SHARED_BYTES", 2.5e6)
    starts = []

    def megabyte():
        starts.append((yield None))
        return {"view": np.zeros(10**6, np.uint8)[:1]}

    counts = []
    for key in "abcba":
        ended(submit(megabyte, shared_as=key))
        ended(submit(briefly))  # the thread has then put the result away
        counts.append(len(starts))
    assert counts == [1, 2, 3, 3, 4]


def test_work_for_a_visitor_who_is_away_waits_for_those_who_are_here(submit):
    here = submit(forever)
    away = submit(briefly, lambda job: setattr(job, "attended", False))
    assert ended(submit(briefly)) and away.ending is None
    here.stop()
    assert ended(away).result == "result"


@pytest.fixture
def in_use(monkeypatch):
    """A server of 1 GB, whose memory in use is the sum of this list."""
    parts = [0.4e9]
    monkeypatch.setenv("LFBM_MEMORY", "1")
    monkeypatch.setattr(memory, "used", lambda: sum(parts))
    monkeypatch.setattr(memory, "give_back", lambda: None)
    return parts


def test_large_jobs_are_refused_before_they_begin_and_leave_room_for_small_ones(submit, in_use):
    first = submit(forever, needs=0.3e9)
    first.wait_for_report(PATIENCE)
    second, huge = (ended(submit(forever, needs=needs)) for needs in (0.3e9, 2e9))
    assert "too full" in second.error and second.latest is None
    assert "about 2.0 GB" in huge.error
    assert ended(submit(briefly)).result == "result" and first.active


def test_a_job_that_outgrows_the_bound_ends_alone(submit, in_use):
    def growing():
        try:
            while True:
                in_use.append(0.1e9)
                yield time.sleep(0.02)
        finally:
            del in_use[1:]

    small = submit(forever)
    assert "Nothing of yours is lost" in ended(submit(growing)).error
    small.wait_for_report(PATIENCE, after=small.latest)
    assert small.active


def test_what_can_be_spared_goes_before_anyone_is_refused(in_use):
    in_use += [0.2e9] * 3
    pool = Pool(1, release=lambda: bool(in_use.pop()))
    assert ended(pool.submit(Job(pool, briefly, None, needs=0.2e9))).result == "result"
    assert in_use == [0.4e9, 0.2e9]


@pytest.mark.parametrize("text", ["lots", "0", "-1", "nan"])
def test_a_bound_that_is_no_size_is_named(monkeypatch, text):
    monkeypatch.setenv("LFBM_MEMORY", text)
    with pytest.raises(lfbm.InputError, match="LFBM_MEMORY"):
        memory.bound()


def test_small_jobs_go_on_while_a_large_step_has_passed_the_bound(in_use):
    pool, is_over, may_end = Pool(2), threading.Event(), threading.Event()

    def beside():
        yield is_over.wait(PATIENCE)  # so it is charged the other's growth
        yield from forever()

    def overrunning():
        try:
            in_use.append(2e9)
            is_over.set()
            yield may_end.wait(PATIENCE)
            yield from forever()
        finally:
            in_use.pop()

    earlier = pool.submit(Job(pool, beside, None))
    large = pool.submit(Job(pool, overrunning, None, needs=0.1e9))
    assert is_over.wait(PATIENCE)
    assert ended(pool.submit(Job(pool, briefly, None))).result == "result"
    may_end.set()
    assert "Nothing of yours is lost" in ended(large).error and earlier.active
    earlier.stop()


def test_nothing_is_let_go_for_a_job_that_could_never_fit(in_use):
    pool = Pool(1, release=lambda: bool(in_use.append(0)))
    assert "0.6 GB" in ended(pool.submit(Job(pool, briefly, None, needs=0.6e9))).error
    assert in_use == [0.4e9]


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 27, "c/memory.max": 1}),
        ("3:cpu,memory:/a\n2:pids:/c", {"memory/a/memory.limit_in_bytes": 27}),
        ("4:memory:/not/mounted", {"memory/memory.limit_in_bytes": 27}),
    ],
)
def test_the_limit_of_any_control_group_above_the_server_counts(tmp_path, groups, limits):
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert list(memory._cgroup_limits(tmp_path)) == [27]


@pytest.mark.parametrize(("installed", "bound"), [(1, 0.9), (2, 1), (2.7, 1.7), (3.5, 2), (16, 8)])
def test_the_default_bound_leaves_a_small_machine_room_to_spare(monkeypatch, installed, bound):
    monkeypatch.delenv("LFBM_MEMORY", raising=False)
    monkeypatch.setattr(memory, "_installed", lambda: installed * 1e9)
    assert memory.bound() == pytest.approx(bound * 1e9)
