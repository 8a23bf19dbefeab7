"""Where trials run: local processes, or a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from vtstream.errors import ParameterError, VTStreamError, require_between
from vtstream.lab.extras import require_extra
from vtstream.workers import MAX_THREADS, available_cores

CONNECT_SECONDS = 10


@contextmanager
def local_executor(processes: int | None) -> Iterator[Executor]:
    processes = available_cores() if processes is None else processes
    require_between("processes", processes, 1, MAX_THREADS)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, initializer=_leave_signals_to_parent) as executor:
        try:
            yield executor
        except BrokenExecutor:
            raise VTStreamError("a worker process died; try fewer --processes, or a smaller --size") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()  # A trial may run for minutes, and its result is no longer wanted.
            raise


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    require_extra("cluster", "--scheduler")
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise ParameterError(
            f"no Dask scheduler answers at {address}; check the address, and that it runs"
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # Whatever went wrong on a worker is raised again here.
            raise VTStreamError(f"the cluster failed ({error!r}); its workers need this vtstream") from None


def _leave_signals_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
