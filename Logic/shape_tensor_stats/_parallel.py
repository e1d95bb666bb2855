"""Parallel work: blocks of one array in threads, and independent tasks in processes or on a cluster."""

import logging
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ._errors import DataWarning, InputError
from ._progress import Progress, tracked
from ._record import Record, record_input, warn

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8  # NumPy's kernels are bound by memory beyond this
_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60
_LOOK_SECONDS = 5
_RESUME = "Any earlier result is untouched, and a synthesis goes on from its finished cases when run again."


@dataclass(frozen=True)
class _Workers:
    jobs: int | None = None
    cluster: Any = None


_workers: ContextVar[_Workers] = ContextVar("workers", default=_Workers())  # noqa: B039 (frozen)


@contextmanager
def workers(jobs: int | None = None, *, scheduler: str | None = None) -> Iterator[None]:
    """Choose where the work inside a ``with`` block runs. Results do not depend on the choice.

    Parameters
    ----------
    jobs : threads for array work and processes for independent tasks; -1 means one per core. By default
        array work uses up to eight cores and tasks run one after another.
    scheduler : address of a Dask scheduler, whose workers then run the independent tasks.
    """
    if jobs is not None and (not isinstance(jobs, int) or (jobs < 1 and jobs != -1)):
        raise InputError(f"jobs must be a whole number of at least 1, or -1 for every core; got {jobs!r}.")
    with ExitStack() as stack:
        cluster = None if scheduler is None else stack.enter_context(_connect(scheduler))
        stack.callback(_workers.reset, _workers.set(_Workers(_cores() if jobs == -1 else jobs, cluster)))
        yield


def thread_count() -> int:
    return _workers.get().jobs or min(_cores(), _MOST_THREADS)


def map_blocks(
    function: Callable[[slice], R], length: int, block_size: int, *, progress: Progress = None
) -> list[R]:
    """Call ``function`` on consecutive slices of ``range(length)``, in threads; return results in order.

    The slices do not depend on the number of threads, and ``progress`` is called in the caller's thread.
    """
    blocks = [slice(start, min(start + block_size, length)) for start in range(0, length, block_size)]
    threads = min(thread_count(), len(blocks))
    if threads < 2:
        return list(tracked(map(function, blocks), len(blocks), progress))
    with ThreadPoolExecutor(threads) as pool:
        results = _in_order(
            lambda block: pool.submit(copy_context().run, _single_threaded, function, block),
            blocks,
            4 * threads,
        )
        with closing(results):
            return list(tracked(results, len(blocks), progress))


def map_tasks(function: Callable[[T], R], tasks: Sequence[T], *, progress: Progress = None) -> Iterator[R]:
    """Yield ``function(task)`` for each task, in order, holding only a few results at a time.

    ``function`` may run in another process or on another machine, and more than once. So it must be
    picklable, return its result instead of writing it, and take any seed from its task.
    """
    chosen = _workers.get()
    if chosen.cluster is not None:
        outcomes = _on_cluster(chosen.cluster, partial(_remotely, function), tasks)
    elif (chosen.jobs or 1) > 1 and len(tasks) > 1:
        outcomes = _in_processes(chosen.jobs or 1, partial(_remotely, function), tasks)
    else:
        yield from tracked(map(function, tasks), len(tasks), progress)
        return
    with closing(outcomes):
        for result, record in tracked(outcomes, len(tasks), progress):
            for message in record.warnings:
                warn(message)
            for path, digest in record.inputs.items():
                record_input(Path(path), digest)
            yield result


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _single_threaded(function: Callable[[T], R], task: T) -> R:
    with workers(1):
        return function(task)


def _remotely(function: Callable[[T], R], task: T) -> tuple[R, Record]:
    """Run a task away from the caller, and bring back what it read and said."""

    def recorded() -> tuple[R, Record]:
        with Record() as record:
            return _single_threaded(function, task), record

    warnings.filterwarnings("ignore", category=DataWarning)
    return Context().run(recorded)


def _in_order(
    submit: Callable[[T], Any],
    tasks: Iterable[T],
    window: int,
    result_of: Callable[[Any], Any] = lambda future: future.result(),
) -> Generator[Any, None, None]:
    """Yield the results of the futures that ``submit`` returns, with at most ``window`` under way."""
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) >= window:
                yield result_of(pending.popleft())
        while pending:
            yield result_of(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def _in_processes(jobs: int, function: Callable[[T], R], tasks: Sequence[T]) -> Generator[R, None, None]:
    # joblib's executor, not its Parallel: that one runs ahead of a slow consumer without bound.
    from joblib.externals.loky import get_reusable_executor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = get_reusable_executor(max_workers=jobs, env=one_thread)
    try:
        yield from _in_order(partial(pool.submit, function), tasks, 2 * jobs)
    except BrokenExecutor as error:
        raise InputError(
            f"A worker process was killed, most often for lack of memory: try fewer --jobs. {_RESUME}"
        ) from error


def _on_cluster(client: Any, function: Callable[[T], R], tasks: Sequence[T]) -> Generator[R, None, None]:
    from distributed import KilledWorker

    try:
        # The function and the arrays bound to it travel once. As a task's result, not as scattered data,
        # the scheduler can make it again when the worker that held it dies.
        shared = client.submit(_Sealed.open, _Sealed(function), pure=False)
        yield from _in_order(
            lambda task: client.submit(_call, shared, _Sealed(task), pure=False),
            tasks,
            2 * max(1, sum(client.nthreads().values())),
            partial(_awaited, client),
        )
    except KilledWorker as error:
        raise InputError(
            f"A task killed every worker that tried it, most often for lack of memory. {_RESUME}"
        ) from error
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | ConnectionError):
            raise
        raise InputError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error


def _awaited(client: Any, future: Any) -> Any:
    """Return a future's result. Dask itself would wait for ever on a cluster that has lost all workers."""
    outcome: Future[Any] = Future()

    def fetch() -> None:
        try:
            outcome.set_result(future.result())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    while not wait([outcome], _LOOK_SECONDS).done:
        _need_workers(client, f"The scheduler has lost all its workers. {_RESUME}")
    return outcome.result()


def _need_workers(client: Any, otherwise: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise InputError(otherwise) from None


class _Sealed:
    """Keeps Dask from reading tuples, lists and strings in a value as parts of its task graph."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def open(self) -> Any:
        return self._value


def _call(function: Callable[[Any], R], task: _Sealed) -> R:
    return function(task.open())


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install this package with its 'cluster' extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler'."
        ) from None

    def is_no_traceback(line: logging.LogRecord) -> bool:
        return not line.exc_info  # Dask logs one for a lost scheduler, of which `_on_cluster` speaks

    with ExitStack() as stack:
        log = logging.getLogger("distributed.client")
        log.addFilter(is_no_traceback)
        stack.callback(log.removeFilter, is_no_traceback)
        stack.callback(client.close)
        _need_workers(
            client, f"The scheduler at {address} has no workers. Start some with 'dask worker {address}'."
        )
        yield client
