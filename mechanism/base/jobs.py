"""One function over many tasks: in this process, on joblib's workers, or on a Dask cluster."""

import atexit
import json
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.base.files import write_atomically, write_json

T = TypeVar("T")
R = TypeVar("R")
# An executor, how many tasks it runs at once, and a call that raises if it can run none any more.
Workers = tuple[Executor, int, Callable[[], None]]

MAX_WORKERS = 256
CONNECT_SECONDS = 15
# How far, for each worker, the others may run ahead of one slow task.
LOOKAHEAD = 256
# The release since which a job means what it does today. Raising it refuses every folder stored before.
JOBS_SINCE = "0.1.0"


class JobFolder:
    """Where finished jobs are kept, as JSON. `settings` must hold all that the results depend on."""

    def __init__(self, path: Path, settings: Mapping[str, Any], outputs: Iterable[str] = ()) -> None:
        """Claim the folder, or refuse it untouched: if it holds a run with other settings, or no run but a
        file with one of the names in `outputs`, which the caller means to write."""
        self.path, self._jobs = path, path / "jobs"
        record, ours = path / "run-settings.json", _as_json({"kexcheck": JOBS_SINCE, **settings})
        stored = _read(record)
        if isinstance(stored, dict) and isinstance(theirs := stored.get("settings"), dict):
            if theirs != ours:
                key = next(key for key in (*ours, *theirs) if ours.get(key, ...) != theirs.get(key, ...))
                there, here = (json.dumps(side.get(key))[:70] for side in (theirs, ours))
                raise InputError(
                    f"{path}: the folder holds a run with other settings ({key} is {there} there "
                    f"and {here} here); repeat its settings, or choose another folder"
                )
        elif os.path.lexists(record) or os.path.lexists(self._jobs):
            raise InputError(f"{record}: missing or damaged, so the folder's jobs cannot be trusted")
        elif taken := [name for name in outputs if os.path.lexists(path / name)]:
            raise InputError(f"{path / taken[0]}: this run would overwrite the file; choose another folder")
        else:
            write_json(record, {"settings": ours})

    def finished(self) -> int:
        return sum(1 for _ in self._jobs.glob("*.json"))

    def kept(self, place: int) -> Future[Any] | None:
        """The result of task number `place`. A damaged file counts as a job that is still to do."""
        stored = _read(self._file(place))
        if not isinstance(stored, dict) or stored.keys() != {"result"}:
            return None
        future: Future[Any] = Future()
        future.set_result(stored["result"])
        return future

    def keep(self, place: int, result: object) -> None:
        write_atomically(self._file(place), json.dumps({"result": result}))

    def _file(self, place: int) -> Path:
        return self._jobs / f"{place:06}.json"


def workers_for(jobs: int | None, tasks: int = MAX_WORKERS) -> int:
    """The number that was asked for, or else one for each core, but no more than there are tasks."""
    if jobs is None:
        from joblib import cpu_count

        return min(int(cpu_count()), tasks, MAX_WORKERS)
    if not 1 <= jobs <= MAX_WORKERS:
        raise InputError(f"--jobs: give 1 to {MAX_WORKERS} workers, not {jobs}")
    return min(jobs, tasks)


def run_jobs(
    function: Callable[[T], R],
    tasks: Iterable[T],
    *,
    jobs: int = 1,
    cluster: str | None = None,
    folder: JobFolder | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Generator[R, None, None]:
    """Yield `function(task)` for each task, in order, whatever the number of workers.

    A task's error is raised at its place in that order. The results end early once `stop()` is true, and
    closing the generator stops the workers too. With a `folder`, results are JSON values, also the first
    time, and a task that is cut short must raise: whatever it returns is kept as finished.
    """
    if workers_for(jobs) == 1 and cluster is None:
        results = _here(function, tasks, folder, stop)
    else:
        results = _on_workers(function, tasks, folder, stop, jobs, cluster)
    return _each_as_json(results) if folder else results


def _here(
    function: Callable[[T], R], tasks: Iterable[T], folder: JobFolder | None, stop: Callable[[], bool]
) -> Generator[R, None, None]:
    for place, task in enumerate(tasks):
        if folder and (kept := folder.kept(place)):
            yield kept.result()
            continue
        if stop():
            return
        result = function(task)
        if folder:
            folder.keep(place, result)
        yield result


def _on_workers(
    function: Callable[[T], R],
    tasks: Iterable[T],
    folder: JobFolder | None,
    stop: Callable[[], bool],
    jobs: int,
    cluster: str | None,
) -> Generator[R, None, None]:
    waiting = enumerate(tasks)
    in_order: deque[Future[R]] = deque()
    running: dict[Future[R], int] = {}
    with _local(jobs, running) if cluster is None else _dask(cluster) as (executor, workers, watch):
        while True:
            watch()
            while len(running) < 2 * workers and len(in_order) < LOOKAHEAD * workers:
                if (numbered := next(waiting, None)) is None:
                    break
                place, task = numbered
                if not (future := folder and folder.kept(place)):
                    running[future := executor.submit(function, task)] = place
                in_order.append(future)
            if not in_order:
                return
            if in_order[0] not in running:
                yield in_order.popleft().result()
            elif stop():
                return
            pause = 0.1 if in_order and in_order[0] in running else 0
            for future in wait(running, pause, FIRST_COMPLETED).done:
                place = running.pop(future)
                if folder and future.exception() is None:
                    folder.keep(place, future.result())


@contextmanager
def _local(workers: int, running: Mapping[Future[Any], int]) -> Iterator[Workers]:
    executor, broken = _processes(workers), False
    try:
        yield executor, workers, lambda: None
    except BrokenExecutor:
        broken = True
        raise LimitError("a worker process died, perhaps for lack of memory") from None
    finally:
        if running or broken:
            _processes.cache_clear()
            # The executor's thread fails if it is shut down before it has handed out every task.
            while not all(future.running() or future.done() for future in running):
                time.sleep(0.001)
            executor.shutdown(kill_workers=True)


@cache
def _processes(workers: int) -> Any:
    # joblib's executor itself: `Parallel` cannot be asked to stop while it waits for a result.
    from joblib.externals.loky import ProcessPoolExecutor

    # It replaces a worker whose memory has grown, between two jobs. Nothing is lost, so nobody need be told.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return ProcessPoolExecutor(
        workers, timeout=30, initializer=_serve, initargs=(os.getpid(),), env=one_thread
    )


# An executor that lives on into the interpreter's teardown prints a traceback when it is collected.
atexit.register(_processes.cache_clear)


def _serve(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _dask(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError("--cluster needs Dask: install kexcheck with its extra, kexcheck[cluster]") from None
    if not address.rpartition(":")[2].isdigit() or ":" not in address:
        raise InputError(f"--cluster: {address!r} is not an address with a port, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address}: {error}") from None
    seen = time.monotonic()

    def watch() -> None:
        nonlocal seen
        if client.status != "running":
            raise CancelledError
        if time.monotonic() - seen > 1 and client.nthreads():
            seen = time.monotonic()
        if time.monotonic() - seen > CONNECT_SECONDS + 1:
            raise InputError(f"--cluster: the scheduler at {address} has no workers left")

    try:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--cluster: the scheduler at {address} has no workers") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values()), watch
    except KilledWorker:
        raise LimitError("a task ended every Dask worker that tried it") from None
    except Exception as error:
        # Dask has no one error for a lost connection.
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise InputError(f"--cluster: the connection to the scheduler at {address} was lost") from None
        raise
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _each_as_json(results: Generator[R, None, None]) -> Generator[R, None, None]:
    with closing(results):
        yield from map(_as_json, results)


def _as_json(value: object) -> Any:
    return json.loads(json.dumps(value))


def _read(path: Path) -> object:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
