"""Where trials run: local processes, or a Dask cluster."""

import logging
import multiprocessing
import pkgutil
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from vtstream import __version__
from vtstream.errors import ParameterError, VTStreamError, require_between
from vtstream.lab.extras import require_extra
from vtstream.workers import MAX_THREADS, available_cores

CONNECT_SECONDS = 10
WORKER_SECONDS = 15
"""How long a cluster may be without workers."""


class Runner(NamedTuple):
    executor: Executor
    check: Callable[[], None] = lambda: None
    """Raises if the trials that are pending can never finish."""


class InlineExecutor(Executor):
    """For a caller's function, which may have state, and need not be one that can be sent to a process."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **keywords))
        return future


@contextmanager
def local_runner(processes: int | None) -> Iterator[Runner]:
    processes = available_cores() if processes is None else processes
    require_between("processes", processes, 1, MAX_THREADS)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, initializer=_leave_signals_to_parent) as executor:
        try:
            yield Runner(executor)
        except BrokenExecutor:
            raise VTStreamError("a worker process died; try fewer --processes, or a smaller --size") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()  # A trial may run for minutes, and its result is no longer wanted.
            raise


@contextmanager
def cluster_runner(address: str, note: Callable[[str], None]) -> Iterator[Runner]:
    require_extra("cluster", "--scheduler")
    from importlib.metadata import version

    import distributed

    dask_version = version("distributed")
    logging.disable(logging.CRITICAL)  # Dask logs a traceback for each failure that is worded below.
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise ParameterError(
            f"no Dask scheduler answers at {address} as expected ({type(error).__name__}); check the "
            f"address, that it runs, and that its version is {dask_version}, like this one"
        ) from None
    watch = _Watch(client, address, note)
    try:
        watch.check()
        yield Runner(client.get_executor(pure=False), watch.check)  # type: ignore[no-untyped-call]
    except VTStreamError:
        raise
    except Exception as error:  # Whatever went wrong on a worker is raised again here.
        watch.check_scheduler()
        raise VTStreamError(
            f"the cluster failed ({error!r}); check that its scheduler runs, and that all of it has "
            f"vtstream {__version__} and Dask {dask_version}"
        ) from None
    finally:
        with suppress(Exception):
            client.close(timeout=0.5)  # type: ignore[no-untyped-call]


class _Watch:
    def __init__(self, client: Any, address: str, note: Callable[[str], None]) -> None:
        self._client, self._address, self._note = client, address, note
        self._checked: set[str] = set()
        self._empty_since: float | None = None

    def check_scheduler(self) -> None:
        if self._client.status != "running":
            raise VTStreamError(f"the Dask scheduler at {self._address} was lost; start it again")

    def check(self) -> None:
        self.check_scheduler()
        workers = set(self._client.sync(self._client.scheduler.ncores, callback_timeout=CONNECT_SECONDS))
        if workers:
            self._empty_since = None
            self._check_versions(workers - self._checked)
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            self._note(f"the cluster has no workers; waiting {WORKER_SECONDS} s for one")
        elif time.monotonic() - self._empty_since > WORKER_SECONDS:
            raise VTStreamError(f"the cluster has no workers; start some with `dask worker {self._address}`")

    def _check_versions(self, workers: set[str]) -> None:
        if not workers:
            return
        versions = self._client.run(
            pkgutil.resolve_name, "vtstream:__version__", workers=list(workers), on_error="return"
        )
        for worker, version in versions.items():
            if version != __version__:
                has = f"vtstream {version}" if isinstance(version, str) else "no vtstream"
                raise VTStreamError(f"the worker at {worker} has {has}; install vtstream {__version__} there")
        self._checked |= workers


def _leave_signals_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
