"""The agent model against Mashanov and Mashanova, the million-agent post, and Simoes."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from findings import Finding, Sample, Section, compare
from runner import Results, Row, Runner, Settings, data

PLANE, ENGLAND, MILLION = 10_000, 41_500, 1_000_000
DISTANCE, PROBABILITY = "disease.infection_distance", "disease.infection_probability"
MOBILITY = "movement.mobility"


@dataclass(frozen=True)
class Epidemics:
    """Members of an ensemble. Figures leave out those that died out early."""

    members: Sequence[Row]
    population: int

    @property
    def spread(self) -> list[Row]:
        return [
            row for row in self.members if float(row["total_infections"]) > self.population / 50
        ]

    def percent(self, column: str) -> Sample:
        return Sample([100 * float(row[column]) / self.population for row in self.spread])

    @property
    def peak(self) -> Sample:
        return self.percent("peak_infected")

    @property
    def final(self) -> Sample:
        return self.percent("total_infections")

    @property
    def day(self) -> Sample:
        return Sample([float(row["peak_day"]) for row in self.spread], "", 0)


def plane(runner: Runner) -> Section:
    def epidemics(scenario: str, count: int, settings: Settings, size: int = PLANE) -> Epidemics:
        return Epidemics(runner.members(scenario, count, settings), size)

    a, b = epidemics("plane-no-commuters", 30, {}), epidemics("plane-paper", 100, {})
    c = epidemics("england-outline", 20, {"days": 400}, ENGLAND)
    three, less = (epidemics("plane-paper", 40, {DISTANCE: d, "days": 1500}) for d in (3, 2.5))
    large = epidemics("plane-1m", 6, {}, MILLION)
    rare = f"{len(less.spread)} of {len(less.members)} runs reach 2%"
    is_rare = len(less.spread) <= len(less.members) / 10
    findings = [
        compare(
            "1A, no commuters: peak", a.peak, ("under 2%", a.peak.mean < 2), 2.9, "A slow front"
        ),
        compare("1A: day of the peak", a.day, None, 500),
        compare("1B, 3% commuters: peak", b.peak, 30, 31.0),
        compare("1B: day of the peak", b.day, None, 113),
        compare("1B: final size", b.final, None, 82.0),
        compare("1B, distance 3: peak", three.peak, ("an epidemic", bool(three.spread)), 3.5),
        Finding("1B, distance 2.5", "no epidemic", rare, is_rare, "", "no epidemic", is_rare),
        compare(
            "1C, England's outline: peak", c.peak, ("close to 1B", c.peak.is_near(b.peak.mean))
        ),
        compare("1C: final size", c.final, ("close to 1B", c.final.is_near(b.final.mean))),
        compare("1B on 100 times the area: peak", large.peak, None, 31.8),
        compare("The same: day of the peak", large.day, None, 86),
        compare("The same: infected by day 150", large.final, None, 82.7),
    ]
    method = (
        "`plane-no-commuters` (30 runs), `plane-paper` (100, and 40 at each shorter distance), "
        "`england-outline` (20) and `plane-1m` (6)."
    )
    return Section("Mashanov & Mashanova (2020), Fig. 1: an even population", method, findings)


# Each case's name, distance and probability, and the paper's peak and final size.
FIGURE_2 = [
    ("2A, 2.24 km", "2.24 km", 0.02, 50, 80),
    ("2B, 1.12 km", "1.12 km", 0.02, 15, None),
    ("2C, 0.84 km", "0.84 km", 0.02, 3.5, 25),
    ("0.56 km", "0.56 km", 0.02, None, None),
    ("2D, 2.24 km at half the probability", "2.24 km", 0.01, 30, None),
]


def figure_2(
    runner: Runner, settings: Settings, independent: Sequence[tuple[float, float]], slack: float
) -> list[Finding]:
    findings, peaks = [], []
    for (name, distance, probability, peak, final), known in zip(FIGURE_2, independent):
        own = {**settings, DISTANCE: distance, PROBABILITY: probability, "days": 500}
        ours = Epidemics(runner.members("england-paper", 10, own), ENGLAND)
        said = peak or ("no epidemic", not ours.spread)
        findings.append(compare(f"{name}: peak", ours.peak, said, known[0], "Another map", slack))
        findings.append(
            compare(f"{name}: final size", ours.final, final, known[1], "Another map", slack)
        )
        peaks.append((ours.peak.mean, name.split(",")[0]))
    order, theirs = (
        " > ".join(name for _, name in sorted(peaks)[::-1]),
        "2A > 2D > 2B > 2C > 0.56 km",
    )
    return [*findings, Finding("Order of the peaks", theirs, order, order == theirs)]


def england_by_kilometre(runner: Runner) -> Section:
    independent = [(75.5, 91.6), (40.8, 78.1), (24.8, 65.0), (6.9, 33.6), (57.1, 86.1)]
    method = "`england-paper` for 500 days, 10 runs of each case. A pixel of the paper is 0.56 km."
    title = "Mashanov & Mashanova (2020), Fig. 2: England on a 1 km grid"
    return Section(title, method, figure_2(runner, {}, independent, 0.05))


def england_by_authority(runner: Runner) -> Section:
    authorities = json.loads(data("regions/gb/gb_utla_2021.geojson").read_text(encoding="utf-8"))
    features = authorities["features"]
    authorities["features"] = [one for one in features if one["properties"]["code"][0] == "E"]
    settings = {
        "map": "unset",
        "regions.file": runner.write("england.geojson", json.dumps(authorities)),
    }
    independent = [(42.0, 77.0), (21, 44), (13, 34), (5, 17), (32, 59)]
    method = "The same, with the people of each of England's 152 authorities spread evenly over it."
    title = "Mashanov & Mashanova (2020), Fig. 2: England on a smoother map"
    return Section(title, method, figure_2(runner, settings, independent, 0.1))


def distancing(runner: Runner) -> Section:
    free, cut = (
        Epidemics(runner.members(name, 10, {}), ENGLAND) for name in ("england-paper", "distancing")
    )
    courses = [run.series("latent", "infectious") for run in runner.seeds("second-wave", 10, {})]
    waves = [
        [100 * max(days) / ENGLAND for days in (course[:400], course[400:])] for course in courses
    ]
    first = Sample([first for first, _ in waves])
    second = Sample([second for _, second in waves if second > 1])
    lower, larger = cut.peak.mean < free.peak.mean, second.mean > first.mean
    findings = [
        Finding(
            "3A: distancing lowers the peak",
            "from 50% to 32%",
            f"from {free.peak} to {cut.peak}",
            lower,
        ),
        compare("3A: peak with distancing", cut.peak, 32, reason="Another map"),
        compare("3B: peak of the first wave", first, 3.5, reason="Another map"),
        compare("3B: peak of the second wave", second, 25, reason="Another map"),
        Finding("3B: the second wave is larger", "yes", "yes" if larger else "no", larger),
    ]
    method = (
        "`england-paper`, `distancing` and `second-wave`, 10 runs of each. "
        f"A second wave took off in {len(second.values)}."
    )
    return Section("Mashanov & Mashanova (2020), Fig. 3: distancing", method, findings)


def million_agents(runner: Runner) -> Section:
    ours = Epidemics(runner.members("million-agents", 4, {}), MILLION)
    steps, chances = ("5 m", "40 m", "320 m", "2560 m"), (0.005, 0.02, 0.08)
    variants = [{MOBILITY: step, PROBABILITY: chance} for step in steps for chance in chances]
    runs = runner.jobs("run", "million-agents", variants)
    sizes = [100 * run.summary["total_infections"] / MILLION for run in runs]
    by_step = [
        statistics.fmean(sizes[at : at + len(chances)]) for at in range(0, len(sizes), len(chances))
    ]
    by_chance = [statistics.fmean(sizes[at :: len(chances)]) for at in range(len(chances))]
    step, chance = (
        statistics.pvariance(means) / statistics.pvariance(sizes) for means in (by_step, by_chance)
    )
    shares = f"step length explains {step:.0%} of the variance in final size, and probability {chance:.0%}"
    means = ", ".join(f"{size:.0f}% at {step}" for size, step in zip(by_step, steps))
    flattens = abs(by_step[-1] - by_step[-2]) < (by_step[-2] - by_step[0]) / 4
    findings = [
        compare("Peak", ours.peak, 10, reason="Unpublished settings"),
        compare("Final size", ours.final, 50, reason="Unpublished settings"),
        Finding("What matters most", "step length", shares, step > chance, "Unpublished settings"),
        Finding(
            "Longer steps",
            "their effect saturates",
            f"final size {means}",
            flattens,
            "Unpublished settings",
        ),
    ]
    method = (
        "`million-agents`, 4 runs; then one run at each of 4 step lengths × 3 probabilities from "
        "0.005 to 0.08, which span the 200 runs of `million-agents-sweep`. The post gives no distance, "
        "step or probability. Ours were chosen for its peak and final size, so those two rows test little."
    )
    return Section("The million-agent blog post", method, findings)


PORTUGAL = """
days = 60
population.size = 100_000
movement = { kind = "regions", mobility = "1 km" }
disease = { shape = "circle", infection_distance = "150 m", infection_probability = 1, duration = 8 }
infect = [{ region = "Lisboa", count = 10 }, { region = "Porto", count = 10 }]
"""


def regions_reached(run: Results) -> float:
    return len({row["region"] for row in run.table("regions.csv") if row["new_infections"] != "0"})


def four_ranges(runner: Runner) -> Section:
    regions = {"regions.file": data("regions/portugal/concelhos_mainland.geojson")}
    scenario = runner.write("portugal.toml", PORTUGAL)

    def reach(*shares: float) -> tuple[Sample, Sample]:
        moves = ("neighbourhood", "within_region", "next_region", "anywhere")
        settings = {f"movement.{move}": share for move, share in zip(moves, shares)}
        runs = runner.seeds(scenario, 6, {**regions, **settings})
        people = Sample([run.summary["total_infections"] / 1000 for run in runs])
        return people, Sample([regions_reached(run) for run in runs], "", 0)

    near, three, four = reach(1, 0, 0, 0), reach(0.65, 0.25, 0.1, 0), reach(0.6, 0.25, 0.1, 0.05)
    findings = []
    for at, what in enumerate(("people infected", "regions reached")):
        local, most, every = near[at], three[at], four[at]
        findings += [
            compare(
                f"Neighbourhood moves only: {what}", local, ("the fewest", local.mean < most.mean)
            ),
            compare(f"All moves but `anywhere`: {what}", most, None),
            compare(
                f"With 5% `anywhere`: {what}", every, ("more than without", every.mean > most.mean)
            ),
        ]
    method = (
        "100,000 agents on the 278 municipalities of mainland Portugal for 60 days, 6 runs of each case. "
        "The paper shows maps and no figures. Our settings are in `scripts/validation/agents.py`."
    )
    return Section("Simoes (2005): four ranges of movement", method, findings)
