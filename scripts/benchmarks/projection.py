"""A model of a day's time on many cores, from what `england` sends on 64 ranks.

It is a projection: docs/performance.md states it, and its assumptions.
"""

from dataclasses import dataclass
from math import log2, sqrt
from statistics import mean

from measure import Run

AGENT_BYTES = 16
COMMUTERS = 0.03
MESSAGE_SECONDS = 5e-6
REDUCTIONS_A_DAY = 6
HANDLING_SECONDS = 25e-9  # To pack and file one agent that is sent.
BYTES_PER_SECOND_AND_CORE = 0.2e9  # 100 Gbit/s for a node of 64 cores.
CORES = [64, 512, 4096]

# People, and how many live in each km from north to south, as the average person finds it.
ENGLAND_PER_KM = 194e3
WORLDS = {"England": (56.49e6, ENGLAND_PER_KM), "Europe": (745e6, 300e3), "8 billion": (8e9, 1.3e6)}


def hops(ranks: float) -> float:
    return 1 - 1 / ranks if ranks <= 32 else 2 * (1 - 1 / sqrt(ranks))


@dataclass(frozen=True)
class Projection:
    seconds_per_agent: float
    imbalance: float
    crossing_in_england: float  # Walkers and halo copies that a rank sends in a day.

    @classmethod
    def of(cls, alone: Run, many: Run) -> "Projection":
        ranks = many.summary["ranks"]
        sent = mean(many.summary["per_rank"]["bytes_sent_per_day"]) / AGENT_BYTES
        commuters = COMMUTERS * many.summary["population"] / ranks * hops(ranks)
        return cls(alone.cpu_per_agent_day, many.summary["imbalance"], sent - commuters)

    def day(self, people: float, per_km: float, cores: int, threads: int) -> float:
        ranks = cores / threads
        sent = COMMUTERS * people / ranks * hops(ranks) + self.crossing_in_england * per_km / ENGLAND_PER_KM
        messages = 2 * sqrt(ranks) if ranks > 32 else ranks
        return (
            people / cores * self.seconds_per_agent * self.imbalance
            + sent * (HANDLING_SECONDS + AGENT_BYTES / (BYTES_PER_SECOND_AND_CORE * threads))
            + (messages + 2 + REDUCTIONS_A_DAY * log2(ranks)) * MESSAGE_SECONDS
        )

    def table(self) -> str:
        lines = [
            f"Projection, with {self.crossing_in_england:,.0f} agents crossing a rank's cuts each day:\n",
            "| people | threads per rank | " + " | ".join(f"{cores:,} cores" for cores in CORES) + " |",
            "|---" * (2 + len(CORES)) + "|",
        ]
        for name, (people, per_km) in WORLDS.items():
            for threads in (1, 16):
                days = [(cores, self.day(people, per_km, cores, threads)) for cores in CORES]
                alone = people * self.seconds_per_agent
                cells = [f"{day * 1e3:,.1f} ms ({alone / cores / day:.0%})" for cores, day in days]
                lines.append(f"| {name} | {threads} | {' | '.join(cells)} |")
        return "\n".join(lines)
