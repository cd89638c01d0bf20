"""What a user can say about a feed."""

from dataclasses import dataclass, fields

from stream_app.vocabulary.flags import flag, flag_of
from stream_app.vocabulary.topologies import TOPOLOGIES

_LAST_TOPOLOGY = 4095


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    """Each field is the command-line flag of the same name. `None` means: find out from the input."""

    source_column: str | None = flag("One end of a link. In a file, also a number from 1.", metavar="NAME")
    target_column: str | None = flag("The other end.", metavar="NAME")
    weight_column: str | None = flag("The column or attribute with the weight.", metavar="NAME")
    unweighted: bool = flag("Give every link weight 1.", False)
    link_column: str | None = flag("The column that names a link.", metavar="NAME")
    ignore_column: tuple[str, ...] = flag("A column that means nothing.", (), metavar="NAME")
    metric: str = flag("The weight of a GoBMP link.", "igp", choices=("igp", "te", "delay"))
    protocol: str | None = flag(
        "The protocol to read from GoBMP.", choices=("isis", "ospfv2", "ospfv3", "bgp", "direct", "static")
    )
    domain: str | None = flag("The domain_id to read from GoBMP.", metavar="ID")
    level: str | None = flag("The IS-IS level to read.", choices=("1", "2"))
    topology: str | None = flag("The topology to read, such as 2 or ipv6-unicast.", metavar="ID")
    on_truncate: str = flag("What a Debezium truncate does.", "reject", choices=("reject", "drop"))

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices")
            if choices and value not in (None, *choices):
                known = ", ".join(map(repr, choices))
                raise ValueError(f"{flag_of(option.name)} must be one of {known}, got {value!r}")
        if self.unweighted and self.weight_column is not None:
            raise ValueError("--unweighted and --weight-column exclude each other")
        if (self.source_column is None) != (self.target_column is None):
            raise ValueError("--source-column and --target-column must be given together")
        if self.domain is not None and not self.domain.removeprefix("-").isdecimal():
            raise ValueError(f"--domain must be a whole number, got {self.domain!r}")
        _ = self.topology_id

    @property
    def topology_id(self) -> int | None:
        """The multi-topology id that `topology` stands for."""
        if (given := self.topology) is None:
            return None
        if given.isdecimal() and int(given) <= _LAST_TOPOLOGY:
            return int(given)
        if given not in TOPOLOGIES:
            known = f"a number up to {_LAST_TOPOLOGY} or one of {', '.join(TOPOLOGIES)}"
            raise ValueError(f"--topology must be {known}, got {given!r}")
        return TOPOLOGIES[given]

    @property
    def end_columns(self) -> tuple[str, str] | None:
        source, target = self.source_column, self.target_column
        return None if source is None or target is None else (source, target)
