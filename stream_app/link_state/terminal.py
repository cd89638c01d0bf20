"""Takes a terminal's marks out of a log."""

import re

PROMPT = re.compile(r"\[?\w[\w@.:/()~-]*(?: \S+\])? ?[#>$]")

_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()].|[=>])|[\0\x07]")
_TIMESTAMP = re.compile(r"^\[[^][]{0,16}\d\d:\d\d:\d\d[^][]{0,12}\] ?")  # as a terminal puts before each line
_PAGER = re.compile(r"<?-{2,4} ?\(?more(?: \d+%)?\)? ?-{2,4}>?(?:\(\d+%\))?|^(?::|\(END\))$", re.IGNORECASE)


def as_shown(line: str) -> str:
    """The line as it stood on the screen once the pager had moved on."""
    if not line.isprintable():
        shown: list[str] = []
        for character in _ESCAPE.sub("", line):
            if character != "\b":
                shown.append(character)
            elif shown:
                shown.pop()
        line = "".join(shown)
    line = _TIMESTAMP.sub("", line) if line.startswith("[") else line
    return _PAGER.sub("", line) if "--" in line or len(line) <= len("(END)") else line
