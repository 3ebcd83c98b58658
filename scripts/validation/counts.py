"""The lattice against Glass Jar's simulation, and the regional model against Harris and Bodmann."""

import statistics
from collections.abc import Sequence

from findings import Finding, Sample, Section, compare
from runner import Runner, data, read_csv

WAVES = 4_350_435


def lattice(runner: Runner) -> Section:
    def courses(scenario: str, count: int, days: int) -> list[list[float]]:
        runs = runner.seeds(scenario, count, {"days": days})
        return [
            [100 * people / WAVES for people in run.series("latent", "infectious")] for run in runs
        ]

    settled = Sample([statistics.fmean(days[501:]) for days in courses("lattice", 4, 600)], "%", 2)
    waves = courses("lattice-immunity", 10, 400)
    peak = Sample([max(days) for days in waves])
    day = Sample([days.index(max(days)) for days in waves], "", 0)
    late = Sample([days[-1] for days in waves])
    findings = [
        compare(
            "No immunity: settled share infected",
            settled,
            ("just over 80%", settled.is_near(80)),
            69.3,
            "The text and the listing",
            0.002,
        ),
        Finding("20% immunity: peak", "", str(peak), None, "", "29 to 36%", 29 <= peak.mean <= 36),
        compare("20% immunity: day of the peak", day, None, 125),
        Finding(
            "20% immunity: infected on day 400",
            "",
            str(late),
            None,
            "",
            "it fades",
            late.mean < peak.mean / 10,
        ),
    ]
    method = "`lattice` (4 runs, mean of days 501 to 600) and `lattice-immunity` (10 runs)."
    return Section("Glass Jar's spatial simulation", method, findings)


def four_regions(runner: Runner) -> Section:
    rows = runner.job("run", "four-regions", {}).table("regions.csv")
    known = {
        "A": (1e6, 24_923.9, 76),
        "B": (2e6, 96_764.4, 33),
        "C": (2e6, 49_847.8, 76),
        "D": (1e6, 3_800.1, 273),
    }
    peaks = {}
    for region in known:
        diagnosed = [float(row["diagnosed"]) for row in rows if row["region"] == region]
        peaks[region] = (max(diagnosed), diagnosed.index(max(diagnosed)))
    share = {region: peaks[region][0] / known[region][0] for region in known}
    day = {region: peaks[region][1] for region in known}
    claims = {
        "A": ("", None),
        "B": ("earlier and higher than C", day["B"] < day["C"] and share["B"] > share["C"]),
        "C": (
            "the same share as A",
            day["C"] == day["A"] and abs(share["C"] / share["A"] - 1) < 1e-5,
        ),
        "D": ("later and lower than A", day["D"] > day["A"] and share["D"] < share["A"]),
    }
    findings = []
    for region, (_, peak, on) in known.items():
        ours, theirs = f"{peaks[region][0]:,.1f} on day {day[region]}", f"{peak:,.1f} on day {on}"
        matches = abs(peaks[region][0] - peak) <= 0.1 and day[region] == on
        claim, agrees = claims[region]
        findings.append(Finding(f"Peak in {region}", claim, ours, agrees, "", theirs, matches))
    method = "`four-regions`. The regional model has no chance in it, so there is no spread."
    return Section("Harris & Bodmann (2022), Table 1: four unconnected regions", method, findings)


# Table 2's rows with no travel: β, α and λ, then the peak, its day, and the dead on day 400.
NO_TRAVEL = [
    (0.05, 0, 4e-5, 132_676, 84, 52_352),
    (0.05, 0, 6e-5, 194_554, 51, 54_556),
    (0.05, 0, 8e-5, 234_478, 37, 54_951),
    (0.1, 0, 4e-5, 264_309, 89, 104_583),
    (0.1, 0, 6e-5, 388_158, 53, 109_081),
    (0.1, 0, 8e-5, 467_941, 39, 109_894),
    (0.25, 0, 4e-5, 653_825, 95, 260_510),
    (0.25, 0, 6e-5, 966_603, 57, 272_458),
    (0.25, 0, 8e-5, 1_169_077, 41, 274_672),
]


def table_2(
    runner: Runner,
    scenario: str,
    rows: Sequence[Sequence[float]],
    tolerance: float,
    reason: str = "",
) -> list[Finding]:
    keys = ("disease.diagnosed_share", "movement.travel_rate", "disease.infection_rate")
    findings = []
    for row, run in zip(rows, runner.jobs("run", scenario, (dict(zip(keys, row)) for row in rows))):
        ours = [run.summary[name] for name in ("peak_infected", "peak_day", "dead")]
        error = max(abs(mine / published - 1) for mine, published in zip(ours, row[3:]))
        source, found = (
            " / ".join(f"{figure:,.0f}" for figure in three) for three in (row[3:], ours)
        )
        case = "β {:g}, α {:g}, λ {:g}".format(*row)
        findings.append(Finding(case, source, f"{found} ({error:.3%})", error <= tolerance, reason))
    return findings


def london(runner: Runner) -> Section:
    method = (
        "`london`. Each cell gives the peak of the diagnosed / its day / the dead on day 400, and in "
        "brackets the largest of the three differences. A row agrees within 0.01%."
    )
    title = "Harris & Bodmann (2022), Table 2: London alone"
    return Section(title, method, table_2(runner, "london", NO_TRAVEL, 1e-4))


def great_britain(runner: Runner) -> Section:
    rows = [
        [float(cell) for cell in row.values()]
        for row in read_csv(data("harris_bodmann_table2.csv"))
    ]
    authorities = data("regions/gb/gb_utla_2021.shp").as_posix()
    text = runner.text("example", "great-britain").replace("builtin:gb-regions", authorities)
    findings = table_2(runner, runner.write("britain.toml", text), rows, 0.05, "Other regions")
    method = (
        "`great-britain` with the authorities' official populations, in cells as above. A row agrees "
        f"within 5%, and {sum(bool(one.agrees) for one in findings)} of the {len(findings)} do."
    )
    return Section("Harris & Bodmann (2022), Table 2: Great Britain", method, findings)


RIO_GRANDE = """
model = "regional"
days = 90
movement = { travel_rate = 0.5, max_distance = "1000 km" }
disease = { diagnosed_share = 0.001, infection_rate = 3.5e-4, recovery_rate = 0.02, death_rate = 0.0017 }
infect = [{ region = "Porto Alegre", count = 3 }]
"""


def rio_grande_do_sul(runner: Runner) -> Section:
    observed = read_csv(data("covid/rio_grande_do_sul_2020.csv"))
    regions = {"regions.file": data("regions/rio-grande-do-sul/microregions_35.geojson")}
    run = runner.job("run", runner.write("rio-grande.toml", RIO_GRANDE), regions)
    cases = [
        ("Cases", "cumulative_diagnosed", "cumulative_cases", 60, 2_291),
        ("Cases", "cumulative_diagnosed", "cumulative_cases", 90, 8_096),
        ("Deaths", "dead", "cumulative_deaths", 60, 35),
        ("Deaths", "dead", "cumulative_deaths", 90, 230),
    ]
    findings = []
    for name, series, column, day, independent in cases:
        ours, reported = Sample([run.series(series)[day]], "", 0), float(observed[day][column])
        findings.append(
            compare(
                f"{name} by day {day}", ours, reported, independent, "An approximate fit", 0.015
            )
        )
    method = (
        "The 35 microregions from 10 March 2020, with the values of Table 3 for β = 0.001. The paper "
        "shows its curves only as pictures, so the source here is the reported series (W. Cota, "
        "doi:10.1590/SciELOPreprints.362, CC BY-SA 4.0)."
    )
    return Section("Harris & Bodmann (2022), Table 3: Rio Grande do Sul", method, findings)
