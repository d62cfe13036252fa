"""Batch systems that scripts imitate; a lost scheduler; allocations; the shared kernel cache."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from itertools import count
from pathlib import Path

import numba
import pytest
import skies

from gridsolar import InputError
from gridsolar.config.settings import Cluster
from gridsolar.core import jit, kernel_cache, machine
from gridsolar.pipeline.executors import batch_jobs, cluster
from gridsolar.pipeline.executors.threads import TASKS_AT_ONCE, on_threads

needs_a_shell = pytest.mark.skipif(sys.platform != "linux", reason="the imitations are for Linux")
LOOPBACK = {"scheduler_options": {"host": "127.0.0.1"}, "nanny": False}


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Write the three commands, and connect to the cluster that they make."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_LOOKS", 0.02)
    monkeypatch.setattr(batch_jobs, "SECONDS_BETWEEN_QUERIES", 0.02)

    def connect(sbatch, squeue="echo waiting", scancel="true", **options):
        for name, text in {"sbatch": sbatch, "squeue": squeue, "scancel": scancel}.items():
            Path(name).write_text(f"#!/bin/bash\n{text}\n")
            Path(name).chmod(0o755)
        settings = Cluster(cores=2, processes=2, options=LOOPBACK | options)
        return cluster.connected(None, settings, tmp_path / "s.zarr")

    return connect


@needs_a_shell
@pytest.mark.slow
def test_a_job_of_two_processes_is_replaced_when_it_ends(slurm):
    sbatch = 'cp "$1" job.sh; setsid bash job.sh > /dev/null 2>&1 & echo $! | tee -a jobs'
    with slurm(sbatch, scancel="kill -KILL -- -$1", nanny=True) as remote:
        remote.execute("first", [partial(time.sleep, 0.01)] * 4, 4)
        os.killpg(int(Path("jobs").read_text()), signal.SIGKILL)
        remote.execute("second", [Path("done").absolute().touch], 1)
    assert Path("done").exists()
    assert len(Path("jobs").read_text().split()) == 2


@needs_a_shell
@pytest.mark.parametrize(
    ("sbatch", "words"),
    [
        ("echo 'Invalid account' >&2; exit 1", r"sbatch refuses a job \(Invalid account\)"),
        ("echo Submitted batch job 7", "3 jobs have ended before any worker connected"),
    ],
)
def test_a_run_does_not_wait_for_jobs_that_will_never_come(slurm, sbatch, words):
    with pytest.raises(InputError, match=words), slurm(sbatch, squeue="true") as remote:
        remote.execute("units", [bool], 1)


def test_a_lost_scheduler_gives_one_message(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    file = tmp_path / "scheduler.json"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--scheduler-file", file]
    command += ["--host=127.0.0.1", "--port=0", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            while scheduler.poll() is None and not (file.exists() and file.stat().st_size):
                time.sleep(0.05)
            with (
                pytest.raises(ConnectionError, match="scheduler was lost"),
                cluster.connected(str(file), None, tmp_path / "s.zarr") as remote,
            ):
                threading.Timer(0.3, scheduler.kill).start()
                remote.execute("units", [bool], 1)
        finally:
            scheduler.kill()
    assert "Traceback" not in caplog.text


def test_tasks_are_made_as_they_are_needed():
    made = count()

    def stop():
        raise StopAsyncIteration

    with pytest.raises(StopAsyncIteration):
        on_threads(2)("units", (stop for _ in made), 10**9)
    assert next(made) <= TASKS_AT_ONCE + 2


def test_the_allocation_not_the_node(monkeypatch, tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "membership").write_text("0::/job/step\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "job/memory.max").write_text("900000000\n")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    assert (machine.available_cores(), machine.available_memory()) == (64, 900_000_000)
    (tmp_path / "job/cpu.max").write_text("800000 100000\n")
    assert machine.available_cores() == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    assert (machine.available_cores(), machine.available_memory()) == (3, 300 * 2**20)
    (tmp_path / "job/memory.high").write_text("200000000\n")
    assert machine.available_memory() == 200_000_000


@pytest.mark.parametrize(
    ("variables", "cores", "megabytes"),
    [
        ("SLURM_CPUS_ON_NODE=8 SLURM_MEM_PER_NODE=800 SLURM_TASKS_PER_NODE=8", 8, 800),
        ("SLURM_CPUS_ON_NODE=8 SLURM_MEM_PER_NODE=800 SLURM_STEP_TASKS_PER_NODE=4(x2),3", 2, 200),
        ("SLURM_CPUS_PER_TASK=3 SLURM_MEM_PER_NODE=800 SLURM_NTASKS=2", 3, 400),
        ("NCPUS=5 PBS_RESC_MEM=524288000", 5, 500),
        ("PBS_NUM_PPN=6 PBS_VMEM=600mb", 6, 600),
        ("NSLOTS=7 SGE_HGR_m_mem_free=0.500G", 7, 512),
        ("LSB_DJOB_NUMPROC=9 LSB_CG_MEMLIMIT=0x10000000", 9, 256),
    ],
)
def test_the_allocations_of_batch_systems(monkeypatch, tmp_path, variables, cores, megabytes):
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "none")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    for variable in variables.split():
        monkeypatch.setenv(*variable.split("="))
    assert (machine.available_cores(), machine.available_memory()) == (cores, megabytes * 2**20)


def double(value):
    return 2 * value


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """Call a function as a new process would, and tell whether it came from the cache."""
    monkeypatch.setenv("GRIDSOLAR_CACHE", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def is_loaded(value):
        function = jit.compiled(double)
        result = function(value)
        assert (result, type(result)) == (2 * value, type(value))
        return bool(function.stats.cache_hits)

    return is_loaded


def test_no_kernel_can_take_the_place_of_another(kernels, tmp_path, monkeypatch):
    assert [kernels(1), kernels(1.5), kernels(1), kernels(1.5)] == [False, False, True, True]
    first, _ = tmp_path.glob("kernels/*/*")
    first.write_bytes(first.read_bytes()[:-9])
    assert sorted([kernels(1), kernels(1.5)]) == [False, True]
    codegen = type(numba.core.registry.cpu_target.target_context.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda self: ("another", "processor"))
    assert [kernels(1), kernels(1)] == [False, True]
    assert len(list(tmp_path.glob("kernels/*"))) == 2


def test_a_filled_cache_serves_though_it_cannot_be_written(kernels, monkeypatch):
    def refuse(*_):
        raise PermissionError

    assert not kernels(1)
    monkeypatch.setattr(kernel_cache, "replace_with", refuse)
    assert [kernels(1), kernels(1.5)] == [True, False]


def test_a_dry_run_sizes_the_work_for_the_clusters_jobs(cli):
    keys = ("kind=slurm", "cores=6", "processes=2", "memory=8GB")
    words = (f"--set=cluster.{one}" for one in keys)
    skies.means("2021-01-01", 365, step="1D").to_netcdf("in.nc")
    assert "on 3 workers" in cli("run", "in.nc", "--dry-run", *words).out
