"""Treewire through a real broker: `python -m benchmarks.stream DATA_FOLDER`."""
