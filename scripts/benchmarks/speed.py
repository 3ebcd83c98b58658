"""Speed and memory on one or two cores."""

import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import HERE, Bench, Run, Skipped, sets, timed

TWO_RANKS = ["mpirun", "-n", "2"]


def peers(bench: Bench) -> None:
    source = bench.target / "peers" / "krabmaga"
    shutil.copytree(bench.peer("krabmaga"), source, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for folder in [source, *filter(Path.is_dir, source.iterdir())]:
        folder.chmod(0o755)
    manifest = ["--manifest-path", str(source / "Cargo.toml"), "--target-dir", str(source / "target")]
    timed(["cargo", "build", "--quiet", "--release", *manifest])
    stream = bench.scratch / "stream"
    timed(["rustc", "--edition=2024", "-O", "-Ctarget-cpu=native", HERE / "stream.rs", "-o", stream])

    ours = bench.run("peer-plane", ["run", bench.peer("plane-1m.toml")], repeats=9)
    work = ["1000000", "150"]
    krabmaga = timed([source / "target/release/krabmaga-peer", *work, "1", "vec", "4"]).cpu
    bench.report("plane-1m: krABMaga ÷ epifront", krabmaga / ours.timing.cpu, f"{krabmaga:.3g} s; {ours}", at_least=60)
    numpy = timed([sys.executable, bench.peer("numpy_kdtree.py"), *work, "1", "tuned"]).cpu
    bench.report("plane-1m: NumPy and SciPy ÷ epifront", numpy / ours.timing.cpu, f"{numpy:.3g} s")
    floor = timed([stream, *work]).cpu
    bench.report("plane-1m: epifront ÷ streaming the arrays", ours.timing.cpu / floor, f"{floor:.2g} s")


def per_agent_day(bench: Bench, measure: str, run: Run, reference: Run, at_most: float) -> None:
    bench.report(measure, run.cpu_per_agent_day / reference.cpu_per_agent_day, str(run), at_most=at_most)


def sizes(bench: Bench) -> None:
    tenfold = sets("map.plane=[10000,10000]", "population.size=10000000", "infect.0.count=10000")
    plane, large = bench.plane(), bench.run("plane-10m", ["run", "plane-1m", *tenfold], repeats=3)
    per_agent_day(bench, "10 million ÷ 1 million on the plane, per agent-day", large, plane, 1.3)
    england = bench.england()
    per_agent_day(bench, "`england` ÷ plane-1m, per agent-day", england, plane, 2)
    setup = england.seconds("setup")
    day = (england.summary["wall_seconds"] - setup) / england.summary["days"]
    bench.report("Set-up of `england`, in simulated days", setup / day, f"{setup:.2g} s", at_most=10)


def distances(bench: Bench) -> None:
    def england_with(name: str, distance: str, probability: str) -> Run:
        disease = sets(f"disease.infection_distance={distance}", f"disease.infection_probability={probability}")
        return bench.run(name, ["run", "england", *disease])

    england, far, near = bench.england(), england_with("far", "2.24 km", "1.5e-5"), england_with("near", "2 m", "1")
    per_agent_day(bench, "2.24 km and 1.5e-5 ÷ `england`", far, england, 2)
    per_agent_day(bench, "2 m and 1 ÷ `england`", near, england, 1.5)
    memory = near.bytes_per_agent / england.bytes_per_agent
    bench.report("2 m and 1 ÷ `england`, memory", memory, f"{near.bytes_per_agent:.1f} bytes per agent", at_most=1.5)


def cores(bench: Bench) -> None:
    one = bench.england()
    for name, two in [
        ("ranks", bench.run("two-ranks", ["run", "england"], launcher=TWO_RANKS)),
        ("threads", bench.run("two-threads", ["run", "england"], threads=2)),
    ]:
        detail = f"{one.timing.wall:.3g} s and {two.timing.wall:.3g} s"
        bench.report(f"`england`, speed-up on 2 {name}", one.timing.wall / two.timing.wall, detail, at_least=1.8)
        bench.same_answer(f"The same hash on 2 {name}", two, one)


def synced_writes(folder: Path, size: int, count: int) -> float:
    """The mean time to write a new file, where the two newest are kept as checkpoints are."""
    piece = memoryview(os.urandom(8 << 20))
    start = time.perf_counter()
    for number in range(count):
        with (folder / f"plain-{number}").open("wb", buffering=0) as file:
            left = size
            while left:
                left -= file.write(piece[:left])
            os.fsync(file.fileno())
        (folder / f"plain-{number - 2}").unlink(missing_ok=True)
    return (time.perf_counter() - start) / count


def checkpoints(bench: Bench) -> None:
    every = 35  # The first falls near the epidemic's peak.
    run = bench.run("saved", ["run", "england", *sets(f"output.checkpoint_every={every}")], launcher=TWO_RANKS)
    detail = f"{run.summary['peak_memory_bytes'] / 1e9:.2f} GB"
    bench.report("`england` on 2 ranks with checkpoints, peak bytes per agent", run.bytes_per_agent, detail, at_most=28)
    size = max(file.stat().st_size for file in (bench.scratch / "saved" / "checkpoints").iterdir())
    count = run.summary["days"] // every
    ours = run.seconds("checkpoint") / count
    plain = synced_writes(bench.scratch, size, count)
    detail = f"{size / 1e6:.0f} MB in {ours:.2g} s and {plain:.2g} s"
    bench.report("A checkpoint ÷ a plain synced write", ours / plain, detail, at_most=2)


def policies(bench: Bench) -> None:
    # Side by side, so that a host whose speed drifts slows both alike.
    with ThreadPoolExecutor(1) as beside:
        plain = beside.submit(bench.run, "england-beside", ["run", "england"])
        regional = bench.run("regional", ["run", HERE / "england-lockdown.toml"])
    per_agent_day(bench, "Regional output and a regional intervention ÷ `england`", regional, plain.result(), 1.3)
    if bench.portugal is None:
        raise Skipped("pass --portugal for four-range movement")
    portugal = bench.run("portugal", ["run", HERE / "portugal.toml", *sets(f"regions.file={bench.portugal}")])
    per_agent_day(bench, "Portugal with four-range movement ÷ `england`, per agent-day", portugal, bench.england(), 3)


def ensemble(bench: Bench) -> None:
    def members(count: int) -> Run:
        arguments = ["ensemble", "plane-ensemble", *sets(f"ensemble.replicates={count}")]
        return bench.run(f"ensemble-{count}", arguments, launcher=TWO_RANKS)

    few, many = members(1_000), members(10_000)
    ideal = many.summary["compute_seconds"] / 2
    detail = f"{many.timing.wall:.3g} s and {ideal:.3g} s"
    bench.report("10,000 members on 2 ranks ÷ (their own time ÷ 2)", many.timing.wall / ideal, detail, at_most=1.1)
    memory = [run.summary["peak_memory_bytes"] / 1e6 for run in (many, few)]
    bench.report(
        "Peak memory, 10,000 ÷ 1,000 members", memory[0] / memory[1], f"{memory[0]:.0f} MB and {memory[1]:.0f} MB"
    )
