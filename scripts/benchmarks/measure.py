"""Running commands, timing them, and printing figures against their targets."""

import json
import os
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
MPI_AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

Command = Sequence[str | Path]


class Skipped(Exception):
    """This machine or these options lack something that a section needs."""


@dataclass(frozen=True)
class Timing:
    """Of a whole process and its children."""

    cpu: float
    wall: float
    peak_bytes: int
    output: str


@dataclass(frozen=True)
class Run:
    timing: Timing
    summary: dict[str, Any]

    @property
    def cpu_per_agent_day(self) -> float:
        return self.timing.cpu / float(self.summary["population"] * self.summary["days"])

    @property
    def bytes_per_agent(self) -> float:
        return float(self.summary["peak_memory_bytes"] / self.summary["population"])

    def seconds(self, phase: str) -> float:
        return float(self.summary["seconds"][phase]["max"])

    def __str__(self) -> str:
        return f"{self.timing.cpu:.3g} s, {self.cpu_per_agent_day * 1e9:.2f} ns per agent-day"


def timed(command: Command, environment: Mapping[str, str] | None = None) -> Timing:
    start = time.perf_counter()
    variables = {**os.environ, **MPI_AS_ROOT, **(environment or {})}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command, output)
    wall = time.perf_counter() - start
    return Timing(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * 1024, output)


def sets(*settings: str) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


@dataclass
class Bench:
    target: Path
    scratch: Path
    peers: Path | None
    portugal: Path | None
    missed: list[str] = field(default_factory=list)
    afterwords: list[str] = field(default_factory=list)
    runs: dict[str, Run] = field(default_factory=dict)

    @property
    def binary(self) -> Path:
        return self.target / "release" / "epifront"

    def peer(self, name: str) -> Path:
        if self.peers is None:
            raise Skipped("pass --peers")
        return self.peers / name

    def run(
        self,
        name: str,
        arguments: Command,
        *,
        launcher: Command = (),
        threads: int = 1,
        repeats: int = 1,
        binary: Path | None = None,
    ) -> Run:
        """The median of `repeats` by CPU time. A name is measured once and then remembered."""
        if name not in self.runs:
            out = self.scratch / name
            command = [*launcher, binary or self.binary, *arguments, "--out", out]
            runs = []
            for _ in range(repeats):
                start_over = [] if "--resume" in arguments else ["--force"]
                timing = timed([*command, "--threads", str(threads), *start_over])
                runs.append(Run(timing, json.loads((out / "summary.json").read_text())))
            self.runs[name] = sorted(runs, key=lambda run: run.timing.cpu)[repeats // 2]
        return self.runs[name]

    def england(self) -> Run:
        return self.run("england", ["run", "england"])

    def plane(self) -> Run:
        return self.run("plane", ["run", "plane-1m"], repeats=9)

    def report(
        self,
        measure: str,
        value: float,
        detail: str,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        goal = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}" if at_most else ""
        met = (at_least or value) <= value <= (at_most or value)
        self.row(measure, f"{value:.3g}", goal, detail, met)

    def confirm(self, claim: str, holds: bool, detail: str) -> None:
        self.row(claim, "yes" if holds else "no", "yes", detail, holds)

    def same_answer(self, claim: str, run: Run, reference: Run) -> None:
        found, expected = run.summary["state_hash"], reference.summary["state_hash"]
        self.confirm(claim, found == expected, f"`{found}`, {run.timing.wall:.3g} s")

    def row(self, measure: str, value: str, goal: str, detail: str, met: bool) -> None:
        if not met:
            self.missed.append(measure)
        print(f"| {measure} | {value} | {goal}{'' if met else ', **missed**'} | {detail} |", flush=True)
