#!/usr/bin/env python3
"""The regional model on Great Britain with SciPy's DOP853, at epifront's accuracy.

usage: regional_scipy.py EPIFRONT

Both solve the built-in scenario `great-britain` on one table of places made from the built-in
boundaries. An error is the largest gap from a tight solution, over all days, regions and series,
as a share of the population. SciPy gets the loosest tolerances that are no less accurate than
epifront, and one thread. Times are the least of several solves, without loading or writing.
"""

import csv
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from shapely import centroid
from shapely.geometry import shape

Array = NDArray[np.float64]

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
SERIES = ["susceptible", "diagnosed", "carriers", "recovered", "dead", "cumulative_diagnosed"]
REPEATS = 9


def places() -> Array:
    """Population, area, longitude and latitude of each region; London, merged, comes first."""
    boroughs: list[list[float]] = []
    others: list[list[float]] = []
    with gzip.open(CONFIGS / "maps/gb_regions.geojson.gz") as file:
        for feature in json.load(file)["features"]:
            fields, centre = feature["properties"], centroid(shape(feature["geometry"]))
            row = [fields["population"], fields["area_km2"], centre.x, centre.y]
            (boroughs if fields["code"].startswith("E09") else others).append(row)
    parts = np.array(boroughs)
    london = [*parts[:, :2].sum(axis=0), *np.average(parts[:, 2:], axis=0, weights=parts[:, 1])]
    return np.array([london, *others]).round(5)


def distances_km(lon: Array, lat: Array) -> Array:
    """As epifront measures them: the chord on WGS 84, bent over a sphere."""
    eccentricity_squared, diameter = 0.00669437999014, 2 * 6371.0088
    lon, lat = np.radians(lon), np.radians(lat)
    radius = 6378.137 / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon)]
    points = radius * np.array([*axes, (1 - eccentricity_squared) * np.sin(lat)])
    chords = np.linalg.norm(points[:, :, None] - points[:, None, :], axis=0)
    return np.asarray(diameter * np.arcsin(chords / diameter))


class Model:
    def __init__(self, scenario: dict[str, Any], table: Array) -> None:
        population, area, lon, lat = table.T
        disease, movement = scenario["disease"], scenario["movement"]
        reach = float(movement["max_distance"].removesuffix(" km"))
        self.travel = movement["travel_rate"] * np.maximum(1 - distances_km(lon, lat) / reach, 0)
        np.fill_diagonal(self.travel, 0)
        self.infection = disease["infection_rate"] / area
        self.days = scenario["days"]
        share, recovery, death = (
            disease[key] for key in ("diagnosed_share", "recovery_rate", "death_rate")
        )
        # What infections, the diagnosed and carriers each add to the series.
        self.course = np.array(
            [
                [-1, share, 1 - share, 0, 0, share],
                [0, -recovery - death, 0, recovery, death, 0],
                [0, 0, -recovery, recovery, 0, 0],
            ]
        ).T.copy()
        cases = scenario["infect"][0]["count"]
        carriers = round((1 - share) / share * cases)
        self.start = np.zeros((len(SERIES), len(table)))
        self.start[0] = population
        self.start[:, 0] += [-cases - carriers, cases, carriers, 0, 0, cases]

    def slope(self, _time: float, flat: Array) -> Array:
        state = flat.reshape(len(SERIES), -1)
        sources = state[:3].copy()
        sources[0] *= self.infection * (state[1] + state[2])
        slope = self.course @ sources
        living, elsewhere = state[:4].sum(axis=0), state[:4] @ self.travel
        slope[:4] += (living * elsewhere - elsewhere.sum(axis=0) * state[:4]) / living.sum()
        return np.asarray(slope.ravel())

    def solve(self, rtol: float, atol: float) -> tuple[Array, int]:
        """The state by day, region and series, and the number of evaluations."""
        days = np.arange(self.days + 1)
        result = solve_ivp(
            self.slope, (0, self.days), self.start.ravel(), "DOP853", days, rtol=rtol, atol=atol
        )
        return result.y.reshape(len(SERIES), -1, len(days)).T, result.nfev

    def cpu_seconds(self, rtol: float, atol: float) -> float:
        began = time.process_time()
        self.solve(rtol, atol)
        return time.process_time() - began


def run_epifront(binary: str, table: Array) -> tuple[Array, float]:
    """The state by day, region and series, and the seconds of the solve."""
    with tempfile.TemporaryDirectory() as folder:
        regions, out = Path(folder, "places.csv"), Path(folder, "out")
        with regions.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["code", "population", "area_km2", "lon", "lat"])
            for index, row in enumerate(table.tolist()):
                writer.writerow([f"R{index}" if index else "London", round(row[0]), *row[1:]])
        sets = ["--set", f"regions.file={regions}", "--set", "regions.merge=unset"]
        command = [binary, "run", "great-britain", *sets, "--threads", "1", "--force"]
        seconds = []
        for _ in range(REPEATS):
            subprocess.run([*command, "--out", out], check=True, capture_output=True)
            summary = json.loads((out / "summary.json").read_text())
            seconds.append(summary["seconds"]["infect"]["max"])
        with (out / "regions.csv").open() as file:
            values = [[float(row[name]) for name in SERIES] for row in csv.DictReader(file)]
    return np.array(values).reshape(-1, len(table), len(SERIES)), min(seconds)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    table = places()
    model = Model(tomllib.loads((CONFIGS / "great-britain.toml").read_text()), table)
    reference, _ = model.solve(1e-13, 1e-13)

    def error(states: Array) -> float:
        return float(np.abs(states - reference).max() / table[:, 0].sum())

    ours, our_seconds = run_epifront(sys.argv[1], table)
    if error(ours) > 1e-6:
        sys.exit(f"epifront is {error(ours):.1e} of the population away from SciPy's solution")
    equals = []
    for people in (1e-2, 1.0, 1e2):
        for rtol in np.logspace(-4, -12, 33).tolist():
            states, evaluations = model.solve(rtol, rtol * people)
            if error(states) <= error(ours):
                equals.append((evaluations, rtol, rtol * people, error(states)))
                break
    evaluations, rtol, atol, scipy_error = min(equals)
    figures = {
        "regions": len(table),
        "days": model.days,
        "epifront_seconds": our_seconds,
        "epifront_error": error(ours),
        "scipy_cpu_seconds": min(model.cpu_seconds(rtol, atol) for _ in range(REPEATS)),
        "scipy_error": scipy_error,
        "scipy_rtol": rtol,
        "scipy_atol": atol,
        "scipy_evaluations": evaluations,
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
