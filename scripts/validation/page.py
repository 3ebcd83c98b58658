"""Runs every case and writes the page: page.py BINARY OUTPUT."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import agents
import counts
from findings import Finding, Section
from runner import MissingData, Runner

CASES: list[Callable[[Runner], Section]] = [
    agents.plane,
    agents.england_by_kilometre,
    agents.england_by_authority,
    agents.distancing,
    agents.million_agents,
    agents.four_ranges,
    counts.lattice,
    counts.four_regions,
    counts.london,
    counts.great_britain,
    counts.rio_grande_do_sul,
]

# The heading and text of each reason.
REASONS = {
    "A slow front": (
        "With no commuters the infection creeps as a front, whose size varies much from run to run. "
        "The paper shows one run. The independent implementation also peaks above 2% on average."
    ),
    "Another map": (
        "The paper's density image is not available. It had 255 levels and was smoother than a census "
        "grid, on which cities are denser and epidemics sharper. The two maps here show how much that "
        "moves the figures; the order of the cases is what carries over. For the same reason, "
        "`second-wave` cuts the distance to 1 pixel where the paper has 1.5, and `distancing` begins "
        "at 20% infected, since the paper gives no day."
    ),
    "Unpublished settings": (
        "The post gives neither its parameters nor the ranges of its sweep. Which key explains more "
        "depends on how far each is varied. In our model long steps also carry agents out of the "
        "towns, which thins the population and can shrink the epidemic."
    ),
    "The text and the listing": (
        "The source's own program does not give the 80% of its text. Its rules settle at the root of "
        "i = 14 (1 − i)(1 − (1 − 0.05 i)⁵), which is 69.3%. Its listing for immunity draws with the "
        "probability of death by mistake, so it has no figure to compare."
    ),
    "Other regions": (
        "The paper's 143 regions and its adjusted distances are not published. We use the upper-tier "
        "authorities with London merged, and distances between centroids. Rows with no travel differ "
        "only through London's population and area."
    ),
    "An approximate fit": (
        "The paper claims only a broad match for these values. [`epifront fit`](fitting.md) searches "
        "for closer ones."
    ),
}

INTRODUCTION = """# Validation

Every published case that the three models are built on, run again with {version}. `scripts/validate` writes this page, and
computes each verdict. Cases on outside data need `EPIFRONT_TEST_DATA` to name its folder.

Of {compared} comparisons with a source, {agreeing} agree and **{differing} differ**. Of {checked} comparisons with an
independent implementation, {matching} match.

| column | meaning |
|---|---|
| source | What the publication reports. |
| epifront | The mean ± one standard deviation between runs. Runs that infect under 2% have died out early and are left out. A peak counts the latent and the infectious. |
| verdict | Against the source. A figure agrees within 10%, unless the section says otherwise. A difference links to its reason. |
| independent | A figure recorded from a separate program with the same rules and map; it is not run again. It tells a difference in the rules or data from a fault in epifront. It matches within two of our deviations, or 5% (10% on the smoother map, tighter for the lattice's level and the regional model). |
"""


def verdict(finding: Finding) -> str:
    if finding.agrees is None:
        return ""
    if finding.agrees:
        return "agrees"
    if not finding.reason:
        return "**differs, unexplained**"
    heading = finding.reason.lower()
    return f"**differs**: [{heading}](#{heading.replace(' ', '-')})"


def table(findings: Sequence[Finding]) -> str:
    width = 5 if any(finding.independent for finding in findings) else 4
    rows = [["case", "source", "epifront", "verdict", "independent"], ["---"] * 5]
    for one in findings:
        independent = one.independent + ("" if one.matches_independent else " **(no match)**")
        rows.append([one.case, one.source, one.ours, verdict(one), independent])
    return "".join(f"| {' | '.join(row[:width])} |\n" for row in rows)


def page(version: str, sections: Sequence[Section], not_run: Sequence[str]) -> str:
    findings = [finding for section in sections for finding in section.findings]
    verdicts = [one.agrees for one in findings if one.agrees is not None]
    matches = [one.matches_independent for one in findings if one.independent]
    parts = [
        INTRODUCTION.format(
            version=version,
            compared=len(verdicts),
            agreeing=sum(verdicts),
            differing=len(verdicts) - sum(verdicts),
            checked=len(matches),
            matching=sum(matches),
        )
    ]
    if not_run:
        parts.append("## Not run\n\n" + "".join(f"- {line}\n" for line in not_run))
    parts += [f"## {one.title}\n\n{one.method}\n\n{table(one.findings)}" for one in sections]
    parts.append("## Reasons for the differences\n")
    needed = {one.reason for one in findings if one.agrees is False}
    parts += [
        f"### {heading}\n\n{text}\n" for heading, text in REASONS.items() if heading in needed
    ]
    return "\n".join(parts)


def main(binary: str, output: str) -> None:
    sections, not_run = [], []
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(binary, Path(scratch))
        version = runner.text("--version").strip()
        for case in CASES:
            began = time.monotonic()
            try:
                sections.append(case(runner))
                print(f"{time.monotonic() - began:4.0f} s  {sections[-1].title}", flush=True)
            except MissingData as missing:
                not_run.append(f"`{case.__name__}` needs `{missing}` in `EPIFRONT_TEST_DATA`.")
                print(f"not run: {not_run[-1]}", flush=True)
    Path(output).write_text(page(version, sections, not_run), encoding="utf-8")
    print(f"Wrote {output}")


if __name__ == "__main__":
    main(*sys.argv[1:])
