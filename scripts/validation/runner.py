"""Running epifront in a scratch folder, and reading what it wrote."""

import csv
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Settings = Mapping[str, object]
Row = dict[str, str]


class MissingData(Exception):
    """A case needs this file of the outside data."""


def data(name: str) -> Path:
    folder = os.environ.get("EPIFRONT_TEST_DATA")
    if not folder or not (Path(folder) / name).exists():
        raise MissingData(name)
    return (Path(folder) / name).resolve()


def read_csv(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@dataclass(frozen=True)
class Results:
    folder: Path

    @property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def table(self, name: str) -> list[Row]:
        return read_csv(self.folder / name)

    def series(self, *columns: str) -> list[float]:
        """The sum of `columns` on each day."""
        return [sum(float(row[name]) for name in columns) for row in self.table("timeseries.csv")]


@dataclass(frozen=True)
class Runner:
    binary: str
    scratch: Path

    def write(self, name: str, text: str) -> str:
        (self.scratch / name).write_text(text, encoding="utf-8")
        return str(self.scratch / name)

    def text(self, *arguments: str) -> str:
        done = subprocess.run(
            [self.binary, *arguments], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise SystemExit(f"epifront {' '.join(arguments)} failed:\n{done.stderr}")
        return done.stdout

    def job(self, command: str, scenario: str, settings: Settings) -> Results:
        """On one core, since several run at once."""
        out = tempfile.mkdtemp(dir=self.scratch)
        sets = [f"--set={key}={value}" for key, value in settings.items()]
        self.text(command, scenario, "--out", out, "--threads", "1", *sets)
        return Results(Path(out))

    def jobs(self, command: str, scenario: str, variants: Iterable[Settings]) -> list[Results]:
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return list(pool.map(lambda settings: self.job(command, scenario, settings), variants))

    def seeds(self, scenario: str, count: int, settings: Settings) -> list[Results]:
        return self.jobs("run", scenario, ({**settings, "seed": n + 1} for n in range(count)))

    def members(self, scenario: str, count: int, settings: Settings) -> list[Row]:
        """The rows of runs.csv for `count` replicates, run as two ensembles side by side."""
        halves = [
            {**settings, "seed": seed, "ensemble.replicates": count // 2} for seed in (1, 1001)
        ]
        ensembles = self.jobs("ensemble", scenario, halves)
        return [row for results in ensembles for row in results.table("runs.csv")]
