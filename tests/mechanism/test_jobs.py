import os
import socket
import time
from contextlib import closing
from itertools import count, islice

import pytest

from kexcheck.mechanism import InputError, LimitError
from kexcheck.mechanism.base import jobs
from kexcheck.mechanism.base.jobs import JobFolder, run_jobs
from support.cluster import local_cluster

BOTH = pytest.mark.parametrize("workers", [1, 2])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@BOTH
def test_results_come_in_task_order_although_early_tasks_end_last(workers):
    def slow_first(task):
        time.sleep(0.2 * (task == 0))
        return task * task

    assert list(run_jobs(slow_first, range(30), jobs=workers)) == [task * task for task in range(30)]


@BOTH
def test_an_error_is_raised_at_its_place(workers):
    results = run_jobs(lambda task: 6 // task, [3, 2, 0, 1], jobs=workers)
    assert list(islice(results, 2)) == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
@BOTH
def test_the_caller_can_leave_endless_tasks(workers):
    with closing(run_jobs(abs, count(), jobs=workers)) as results:
        assert list(islice(results, 5)) == [0, 1, 2, 3, 4]


@BOTH
def test_stop_ends_the_results_and_does_not_wait_for_running_tasks(workers):
    seen = []
    for result in run_jobs(time.sleep, [0, 3600, 3600], jobs=workers, stop=lambda: bool(seen)):
        seen.append(result)
    assert seen == [None]


def test_a_worker_that_dies_is_a_limit_and_the_next_call_works():
    with pytest.raises(LimitError, match="worker process died"):
        list(run_jobs(os._exit, [1, 1], jobs=2))
    assert list(run_jobs(abs, [-1, -2], jobs=2)) == [1, 2]


@BOTH
def test_kept_jobs_are_not_run_again_but_damaged_ones_are(tmp_path, workers):
    def run(label):
        folder = JobFolder(tmp_path, {"size": (1, 2)})
        return list(run_jobs(lambda task: (task, label), range(3), jobs=workers, folder=folder))

    assert run("old") == [[0, "old"], [1, "old"], [2, "old"]]
    (tmp_path / "jobs" / "000001.json").write_text('{"resu')
    assert run("new") == [[0, "old"], [1, "new"], [2, "old"]]


def test_a_folder_with_other_or_lost_settings_is_refused_untouched(tmp_path):
    list(run_jobs(abs, [1], folder=JobFolder(tmp_path, {"seed": 0})))
    before = contents(tmp_path)
    for other in ({"seed": 1}, {}, {"seed": 0, "more": None}):
        with pytest.raises(InputError, match="other settings"):
            JobFolder(tmp_path, other)
    assert contents(tmp_path) == before
    (tmp_path / "run-settings.json").unlink()
    with pytest.raises(InputError, match="missing or damaged"):
        JobFolder(tmp_path, {"seed": 0})


@pytest.mark.parametrize("workers", [0, -1, 100_000])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(InputError, match="--jobs"):
        run_jobs(abs, [1], jobs=workers)


def test_a_cluster_that_cannot_work_is_refused(monkeypatch):
    monkeypatch.setattr(jobs, "CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="not an address"):
        list(run_jobs(abs, [1], cluster="8786"))
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_jobs(abs, [1], cluster=f"tcp://127.0.0.1:{silent.getsockname()[1]}"))
    monkeypatch.setattr(jobs, "CONNECT_SECONDS", 2)
    with local_cluster(0) as address, pytest.raises(InputError, match="has no workers"):
        list(run_jobs(abs, [1], cluster=address))


@pytest.mark.parametrize(("lost", "cause"), [("scheduler", "was lost"), ("workers", "no workers left")])
def test_a_cluster_that_goes_away_is_named(lost, cause, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(jobs, "CONNECT_SECONDS", 2)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        results = run_jobs(time.sleep, [0.1] * 100, cluster=cluster.scheduler_address)
        next(results)
        cluster.close() if lost == "scheduler" else cluster.scale(0)
        with pytest.raises(InputError, match=cause):
            list(results)
