"""Treewire through a real broker, which shares the machine with the workers and the sender."""

import inspect
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Row, figure
from benchmarks.stream import speed, state
from benchmarks.stream.rig import private_broker

_MEASUREMENTS = (
    speed.throughput,
    speed.latency,
    speed.scaling,
    speed.first_answer,
    speed.agreement,
    state.new_york,
    state.history,
    state.churn,
    state.many_graphs,
)


def stream(data: Path) -> Iterator[Row]:
    """Each measurement's docstring is its description on the page."""
    yield "Measurement", "Figures"
    with private_broker() as broker:
        for measure in _MEASUREMENTS:
            figures = measure(broker, data).items()
            yield inspect.getdoc(measure), "<br>".join(f"{what}: {figure(value)}" for what, value in figures)
