"""Many agents, many ranks, a real network stack, and a second MPI library."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import mean

from measure import MPI_AS_ROOT, ROOT, Bench, Command, Skipped, sets, timed
from projection import Projection

OVERSUBSCRIBED = ["--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"]
HOSTS = ["10.77.0.1", "10.77.0.2"]


def half_a_billion(bench: Bench) -> None:
    # The distance shrinks with the root of the population, so that contacts stay as in `england`.
    larger = sets("population.size=500000000", "disease.infection_distance=20 m", "infect.0.count=1000", "days=60")
    run = bench.run("500m", ["run", "england", *larger], launcher=["mpirun", "-n", "2"])
    detail = f"{run.summary['days']} days in {run.timing.wall:.0f} s on 2 ranks"
    bench.report("500 million agents, peak bytes per agent", run.bytes_per_agent, detail, at_most=28)


def many_ranks(bench: Bench) -> None:
    run = bench.run("64-ranks", ["run", "england"], launcher=["mpirun", "-n", "64", *OVERSUBSCRIBED])
    bench.same_answer("The same hash on 64 ranks", run, bench.england())
    bench.report("64 ranks: most work on a rank ÷ the mean", run.summary["imbalance"], "counted", at_most=1.15)
    for name, key, unit in [("MB", "bytes_sent_per_day", 1e6), ("messages", "messages_sent_per_day", 1)]:
        sent = [amount / unit for amount in run.summary["per_rank"][key]]
        bench.report(f"64 ranks: {name} sent per rank and day", mean(sent), f"at most {max(sent):.3g}")
    bench.afterwords.append(Projection.of(bench.england(), run).table())


@contextmanager
def two_hosts(folder: Path) -> Iterator[Command]:
    """Two network namespaces joined by one link. Yields an mpirun that puts a rank in each."""
    if os.geteuid() != 0 or not shutil.which("ip"):
        raise Skipped("needs root and iproute2")
    prefix = f"epifront-{os.getpid()}-"
    first, second = (prefix + host for host in HOSTS)
    with ExitStack() as cleanup:
        for space in (first, second):
            timed(["ip", "netns", "add", space])
            cleanup.callback(timed, ["ip", "netns", "delete", space])
        timed(["ip", "-n", first, "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", second])
        for space, host in zip((first, second), HOSTS):
            timed(["ip", "-n", space, "address", "add", f"{host}/30", "dev", "wire"])
            for link in ("wire", "lo"):
                timed(["ip", "-n", space, "link", "set", link, "up"])
        shell = folder / "remote-shell"
        shell.write_text(
            f'#!/bin/sh\nhost=$1\nshift\nexec ip netns exec {prefix}$host unshare --uts sh -c "hostname second; $*"\n'
        )
        shell.chmod(0o755)
        over_tcp = ["--mca", "pml", "ob1", "--mca", "btl", "tcp,self", "--mca", "plm_rsh_agent", str(shell)]
        yield ["ip", "netns", "exec", first, "mpirun", "--host", ",".join(HOSTS), "--bind-to", "none", *over_tcp]


def descendants(process: int) -> Iterator[int]:
    for children in Path(f"/proc/{process}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            yield child
            yield from descendants(child)


def network(bench: Bench) -> None:
    arguments = ["run", "england", "--resume", *sets("output.checkpoint_every=40")]
    with two_hosts(bench.scratch) as mpirun:
        out = bench.scratch / "tcp"
        command = [*mpirun, bench.binary, *arguments, "--threads", "1", "--out", out]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | MPI_AS_ROOT) as job:
            while job.poll() is None and not any(out.glob("checkpoints/day-*.h5")):
                time.sleep(0.1)
            is_rank = (rank for rank in descendants(job.pid) if Path(f"/proc/{rank}/exe").resolve() == bench.binary)
            os.kill(next(is_rank), signal.SIGKILL)
            killed = time.perf_counter()
            code = job.wait(timeout=60)
        ended = time.perf_counter() - killed
        bench.confirm("Killing one rank ends the job", code != 0, f"after {ended:.1f} s")
        resumed = bench.run("tcp", arguments, launcher=mpirun)
    bench.same_answer("The same hash over TCP between two namespaces, after `--resume`", resumed, bench.england())


def mpich(bench: Bench) -> None:
    libraries = next(Path("/usr/lib").glob("*/hdf5/mpich"), None)
    if libraries is None or not shutil.which("mpiexec.mpich"):
        raise Skipped("needs Debian's mpich and libhdf5-mpich-dev")
    target = bench.target / "mpich"
    build = ["cargo", "build", "--quiet", "--release", "--locked", "--manifest-path", str(ROOT / "Cargo.toml")]
    timed([*build, "--target-dir", target], {"MPICC": "mpicc.mpich", "HDF5_DIR": str(libraries)})
    arguments = ["run", "england", *sets("output.checkpoint_every=150", "output.snapshot_every=100")]
    run = bench.run("mpich", arguments, launcher=["mpiexec.mpich", "-n", "2"], binary=target / "release/epifront")
    bench.same_answer("The same hash from a build on MPICH", run, bench.england())
