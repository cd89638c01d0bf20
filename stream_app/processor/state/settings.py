"""A graph's settings."""

import dataclasses
from collections.abc import Iterator

from engine import LimitError, Settings
from schemas import Configure
from stream_app.processor.state.kind import Entry, StateKind


class ConfigureEntry(Entry, tag="configure"):
    """A graph's first one also creates it."""

    depth: int
    trees: int
    seed: int
    spanner: bool

    @property
    def settings(self) -> Settings:
        return Settings(self.depth, self.trees, self.seed, self.spanner)


class SettingsKind(StateKind):
    operations, entry_types = (Configure,), (ConfigureEntry,)

    def entry_for(self, op: Configure, timestamp: int | None) -> ConfigureEntry:
        if op.trees is not None and op.trees > self._limits.trees:
            raise LimitError(f"trees is above the limit of {self._limits.trees}")
        old = dataclasses.asdict(self._network.settings)
        return ConfigureEntry(**old | {it: getattr(op, it) for it in old if getattr(op, it) is not None})

    def apply(self, entry: ConfigureEntry) -> None:
        self._network.configure(entry.settings)

    def entries(self) -> Iterator[Entry]:
        yield ConfigureEntry(**dataclasses.asdict(self._network.settings))
