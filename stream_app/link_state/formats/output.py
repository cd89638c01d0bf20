"""What a parser is given."""

from dataclasses import dataclass, field

from stream_app.link_state.findings import Findings

NEVER = "(?!)"
"""The `RESTART` of a format whose parser finds the ends of its listings by itself."""


@dataclass
class Output:
    """The lines from a header up to the next listing or prompt, numbered and without indentation."""

    findings: Findings
    instance: str
    """The process or VRF that a line above the header has named."""
    lines: list[tuple[int, str]] = field(default_factory=list)
    ends_file: bool = False
    ends_within_line: bool = False
    """Whether the last line is the file's last, and has no line end."""

    def cut(self, evidence: str) -> None:
        self.findings.cut(evidence, self.lines[-1][0])
