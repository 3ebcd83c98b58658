"""The lattice and the regional model."""

import json
import math
import sys

from measure import HERE, Bench, sets, timed


def lattice(bench: Bench) -> None:
    scipy = timed([sys.executable, bench.peer("scipy_lattice.py"), "1000", "400", "1"]).cpu
    ours = bench.run("lattice", ["run", "lattice", *sets("map.size=[1000,1000]")]).timing.cpu
    detail = f"{scipy:.3g} s and {ours:.3g} s"
    bench.report("Lattice of 1000 × 1000 cells, 400 days: SciPy ÷ epifront", scipy / ours, detail, at_least=5)


def regional(bench: Bench) -> None:
    figures = json.loads(timed([sys.executable, HERE / "regional_scipy.py", bench.binary]).output)
    theirs, ours = figures["scipy_cpu_seconds"], figures["epifront_seconds"]
    errors = f"errors {figures['scipy_error']:.1e} and {figures['epifront_error']:.1e}"
    detail = f"{theirs * 1e3:.3g} ms and {ours * 1e3:.3g} ms; {errors}"
    bench.report("Regional model on Great Britain: SciPy's DOP853 ÷ epifront", theirs / ours, detail, at_least=5)

    # Places 10 km apart, so that the pairs within a distance can be counted here.
    places = [(10 * (place % 100), 10 * (place // 100)) for place in range(7_000)]
    rows = [f"R{x}-{y},{x},{y},20000,100" for x, y in places]
    (bench.scratch / "places.csv").write_text("\n".join(["code,x_km,y_km,population,area_km2", *rows]))
    scenario = bench.scratch / "places.toml"
    scenario.write_text(
        'model = "regional"\ndays = 10\n[regions]\nfile = "places.csv"\n'
        '[movement]\ntravel_rate = 0.1\n[[infect]]\nregion = "R0-0"\ncount = 5\n'
    )
    for km in (25, 205, 1205):
        steps = [(east, south) for east in range(-99, 100) for south in range(-69, 70)]
        near = [(east, south) for east, south in steps if 0 < 10 * math.hypot(east, south) < km]
        pairs = sum((100 - abs(east)) * (70 - abs(south)) for east, south in near) // 2
        run = bench.run(f"places-{km}", ["run", scenario, *sets(f"movement.max_distance={km} km")])
        megabytes = run.summary["peak_memory_bytes"] / 1e6
        bench.report(f"7,000 regions within {km} km, peak MB", megabytes, f"{pairs:,} pairs")
