"""What a user can say about a feed."""

from collections.abc import Collection
from dataclasses import dataclass

METRICS = ("igp", "te", "delay")
TRUNCATE_ACTIONS = ("reject", "drop")


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    """Each field is the command-line flag of the same name. `None` means: find out from the input."""

    source_column: str | None = None
    """--source-column: the column with one end of a link. In a file, also its number, from 1."""
    target_column: str | None = None
    """--target-column: the column with the other end."""
    weight_column: str | None = None
    """--weight-column: the column or edge attribute with the weight."""
    unweighted: bool = False
    """--unweighted: give every link weight 1, whatever columns there are."""
    link_column: str | None = None
    """--link-column: the column that names a link. For Debezium, several may be joined by commas."""
    ignore_column: tuple[str, ...] = ()
    """--ignore-column: columns that mean nothing, whatever they look like."""
    metric: str = "igp"
    """--metric: which of GoBMP's `METRICS` is the weight."""
    on_truncate: str = "reject"
    """--on-truncate: whether a Debezium truncate is rejected or drops the graph (`TRUNCATE_ACTIONS`)."""

    def __post_init__(self) -> None:
        require_choice("--metric", self.metric, METRICS)
        require_choice("--on-truncate", self.on_truncate, TRUNCATE_ACTIONS)
        if self.unweighted and self.weight_column is not None:
            raise ValueError("--unweighted and --weight-column exclude each other")
        if (self.source_column is None) != (self.target_column is None):
            raise ValueError("--source-column and --target-column must be given together")

    @property
    def end_columns(self) -> tuple[str, str] | None:
        source, target = self.source_column, self.target_column
        return None if source is None or target is None else (source, target)


def require_choice(flag: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{flag} must be one of {', '.join(map(repr, choices))}, got {value!r}")
