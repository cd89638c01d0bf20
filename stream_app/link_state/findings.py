"""What is wrong with a dump: errors, gaps and warnings."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from stream_app.wording.layout import listed


class DumpError(ValueError):
    """A dump that cannot be read without a wrong graph."""

    def __init__(self, cause: str, fix: str = "", line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.fix, self.line = cause, fix, line


@dataclass
class Findings:
    allows_gaps: bool = False
    warnings: list[str] = field(default_factory=list)

    def gap(self, cause: str, fix: str = "dump it again", line: int | None = None) -> None:
        """Part of the database is missing, so healthy links would look as if they had failed."""
        if not self.allows_gaps:
            raise DumpError(cause, f"{fix}, or pass --allow-partial to read what is there", line)
        self.warnings.append(cause)

    def cut(self, evidence: str, line: int | None = None) -> None:
        self.gap(f"the dump was cut short: {evidence}", line=line)

    def warn(self, finding: str, names: Iterable[str]) -> None:
        """Warn once of all the things that a finding is true of, if there are any."""
        if found := sorted(set(names)):
            self.warnings.append(f"{finding}: {listed(found)}")
