"""Measures the figures of docs/performance.md and prints them as a Markdown table.

Run it on an idle machine. The exit code is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import other_models
import scale
import speed
from measure import Bench, Skipped

SPEED = [speed.peers, speed.sizes, speed.distances, speed.cores, speed.checkpoints, speed.policies, speed.ensemble]
OTHER_MODELS = [other_models.lattice, other_models.regional]
SCALE = [scale.half_a_billion, scale.many_ranks, scale.network, scale.mpich]
SECTIONS: dict[str, Callable[[Bench], None]] = {section.__name__: section for section in SPEED + OTHER_MODELS + SCALE}


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).resolve()


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--target", type=existing, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--peers", type=existing, help="the folder of the krABMaga, NumPy and SciPy programs")
    parser.add_argument(
        "--portugal", type=existing, help="mainland Portugal's municipalities, with code, name and population"
    )
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="sections to run")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory(prefix="bench-", dir=options.target) as scratch:
        bench = Bench(options.target, Path(scratch), options.peers, options.portugal)
        print("| measure | result | target | from |\n|---|---|---|---|", flush=True)
        for name in options.only:
            try:
                SECTIONS[name](bench)
            except Skipped as reason:
                print(f"Skipped in {name}: {reason}", file=sys.stderr)
    for text in bench.afterwords:
        print(f"\n{text}")
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
