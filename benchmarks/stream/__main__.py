"""Runs the measurements on a private broker, and prints their figures."""

import argparse
from pathlib import Path

from benchmarks.stream import speed, state
from benchmarks.stream.rig import private_broker
from engine import warm_up

MEASUREMENTS = {
    measure.__name__: measure
    for measure in (
        speed.first_answer,
        speed.agreement,
        speed.throughput,
        speed.latency,
        speed.scaling,
        state.new_york,
        state.history,
        state.churn,
        state.many_graphs,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stream", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the data sets")
    parser.add_argument("--only", nargs="+", choices=MEASUREMENTS, default=list(MEASUREMENTS))
    arguments = parser.parse_args()
    warm_up()
    with private_broker() as broker:
        for name in arguments.only:
            figures = MEASUREMENTS[name](broker, arguments.data)
            print(name, *(f"  {what}: {value:,.2f}" for what, value in figures.items()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
