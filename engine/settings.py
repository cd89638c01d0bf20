"""What a graph's trees depend on, besides its links."""

from dataclasses import dataclass
from numbers import Integral

from engine.primitives.arguments import as_flag, check_spelling

MAX_DEPTH = 5


@dataclass(frozen=True, slots=True)
class Settings:
    """`depth` is the paper's i, `trees` how many are kept, and `spanner` thins the graph first."""

    depth: int = 1
    trees: int = 4
    seed: int = 0
    spanner: bool = False

    def __post_init__(self) -> None:
        for name in ("depth", "trees", "seed"):
            if isinstance(value := getattr(self, name), bool) or not isinstance(value, Integral):
                raise ValueError(f"{name} must be an integer, got {value!r}")
            check_spelling(int(value))
            object.__setattr__(self, name, int(value))
        object.__setattr__(self, "spanner", as_flag(self.spanner, "spanner"))
        if not 1 <= self.depth <= MAX_DEPTH:
            raise ValueError(f"depth must be from 1 to {MAX_DEPTH}, got {self.depth}")
        if self.trees < 1:
            raise ValueError(f"trees must be at least 1, got {self.trees}")


def as_settings(value: object) -> Settings:
    if not isinstance(value, Settings):
        raise TypeError(f"settings must be a Settings, such as Settings(trees=2), got {value!r}")
    return value
