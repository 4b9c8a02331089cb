import itertools
import threading
import time

import pytest

import lfbm
from lfbm.ui import pool as pool_module
from lfbm.ui.pool import Job, Pool

PATIENCE = 60  # seconds; only a broken pool waits this long


@pytest.fixture
def submit():
    pool, jobs = Pool(1), []

    def submit(steps, prepare=lambda job: None):
        jobs.append(Job(pool, steps, None))
        prepare(jobs[-1])
        return pool.submit(jobs[-1])

    yield submit
    for job in jobs:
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


def test_a_paused_job_takes_one_step_at_a_time(submit):
    job = submit(forever, Job.pause)
    for count in (1, 2, 3):
        while job.active:
            time.sleep(0.001)
        assert submit(briefly).wait(PATIENCE)
        assert job.paused and job.latest == count
        job.step()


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
