"""Sweeps whose workers or scheduler fail. Every server here is the test's own, on the loopback address."""

import csv
import io
import socket
import subprocess
import threading
import time

import psutil
import pytest
from distributed import Client, LocalCluster

import vtstream
from tests.helpers import ENVIRONMENT, shell
from vtstream.lab import executors

SLOW_SECOND_POINT = "vtstream simulate --csv --trials 9 --size 200kB --error-rates 0,0.02"


def cluster_of(workers):
    return LocalCluster(
        host="127.0.0.1", n_workers=workers, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    )


def started(command):
    process = subprocess.Popen(
        command.split(), env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert b"seed" in process.stderr.readline()
    return process


def assert_first_point_is_kept(process, cause):
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 2 and cause in errors and b"Traceback" not in errors
    assert [point["error_rate"] for point in csv.DictReader(io.StringIO(output.decode()))] == ["0.0"]


def test_a_lost_local_worker_keeps_the_finished_points():
    process = started(SLOW_SECOND_POINT)
    time.sleep(3)  # The first point takes a moment, and the second about half a minute.
    psutil.Process(process.pid).children()[-1].kill()
    assert_first_point_is_kept(process, b"a worker process died")


def test_a_lost_scheduler_keeps_the_finished_points(tmp_path):
    def server(command):
        arguments = f"dask {command} --host 127.0.0.1 --dashboard-address 127.0.0.1:0 --scheduler-file s.json"
        return subprocess.Popen(arguments.split(), cwd=tmp_path, env=ENVIRONMENT, stderr=subprocess.DEVNULL)

    with server("scheduler --port 0") as scheduler, server("worker --no-nanny --nthreads 1") as worker:
        try:
            with Client(scheduler_file=tmp_path / "s.json") as client:
                client.wait_for_workers(1, timeout=60)
                process = started(f"{SLOW_SECOND_POINT} --scheduler {client.scheduler.address}")
                while (
                    process.poll() is None
                    and sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) < 9
                ):
                    time.sleep(0.1)
            time.sleep(1)
        finally:
            scheduler.kill()
            worker.kill()
    assert_first_point_is_kept(process, b"scheduler")


def test_a_scheduler_that_speaks_another_protocol():
    from distributed.protocol import dumps
    from distributed.protocol.utils import pack_frames

    def answer(server):
        with server.accept()[0] as connection:
            greeting = pack_frames(dumps(["not", "a", "handshake"]))
            connection.sendall(len(greeting).to_bytes(8, "little") + greeting)
            connection.recv(9999)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, args=(server,), daemon=True).start()
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        errors = shell(f"vtstream simulate --seed 1 --scheduler {address}", status=2).stderr
    assert b"its version" in errors and errors.count(b"\n") == 1


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(executors, "WORKER_SECONDS", 0)
    notes = []
    with (
        cluster_of(0) as cluster,
        pytest.raises(vtstream.VTStreamError, match="start some with `dask worker"),
        executors.cluster_runner(cluster.scheduler_address, notes.append) as runner,
    ):
        runner.check()
    assert "no workers" in notes[0]


def test_workers_with_another_vtstream():
    with cluster_of(1) as cluster, Client(cluster) as client:
        client.run(exec, "import vtstream; vtstream.__version__ = '0.9'")
        errors = shell(f"vtstream simulate --seed 1 --scheduler {cluster.scheduler_address}", status=2).stderr
    assert b"has vtstream 0.9" in errors
