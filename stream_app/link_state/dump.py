"""Recognises a dump, and hands each command's output in it to the parser of its format."""

import re
from collections.abc import Callable

from stream_app.link_state.database import Database
from stream_app.link_state.findings import Findings
from stream_app.link_state.formats import (
    frr_json,
    isis_cisco,
    isis_frr,
    isis_hostnames,
    isis_junos,
    ospf_junos,
    ospf_text,
)
from stream_app.link_state.formats.output import Output
from stream_app.link_state.terminal import PROMPT, as_shown

_TEXT_FORMATS = (ospf_text, ospf_junos, isis_frr, isis_cisco, isis_junos, isis_hostnames)
_FORMATS = (*_TEXT_FORMATS, frr_json)
_HEADER = re.compile("|".join(f"(?P<f{at}>{it.HEADER})" for at, it in enumerate(_FORMATS)))
_INSTANCE = re.compile(r"(?:Area|Tag) (\S+):$|VRF Name: (\S+)$")

_DATABASE_COMMAND = re.compile(r"\b(?:os|is)\w* (?:\S+ )*?da")
# A prompt shows a log, unless the first line could be a table's header.
_COMMAND = (
    rf"(?:\A[^,;\t\n]*\n(?s:.*?)^|\A){PROMPT.pattern} ?(?:do |run )?sh(?:ow?)? [a-z]"
    r"|show (?:ip )?(?:ospf|isis) [dh]"
)
_SIGNATURE = re.compile(rf"(?m)^(?:{'|'.join(it.HEADER for it in _TEXT_FORMATS)}|{_COMMAND})")
_COMPLAINT = re.compile(
    r"% ?(?:Unknown|Invalid|Incomplete|Ambiguous|Command|Authorization|No |OSPF|IS-?IS|\[\w+d\]:)"
    r"|(?:\w+d|(?:OSPF|IS-IS) instance) is not running|Exiting: failed to connect"
    r"|(?:syntax )?error[:,.](?: |$)|unknown command\.|Command authorization failed"
)
# What comes before the first header, or is left of that header by a cut. IOS XR begins with the time.
_OPENING = re.compile(
    r"(?:OSPF [Rd]|IS-IS |VRF N|vrf +:|Level +S|(?:Area|Tag) \S+:$|\w{3} \w{3} +\d+ [\d:]{8}\.\d+ )"
    r"[^,;|\t]*$|\^$"
)
_CUT_OPENING = re.compile(r'Area \S+|\{ "(?:r[a-zI]*"?)?')


def may_open_dump(head: list[str]) -> bool:
    """Whether these lines are all that a router prints before its first listing, or instead of one."""
    lines = [text for line in head if (text := as_shown(line).strip())]
    if len(lines) == 1 and _CUT_OPENING.fullmatch(lines[0]):
        return True
    return bool(lines) and all(_OPENING.match(line) or _COMPLAINT.match(line) for line in lines)


def is_dump(head: list[str]) -> bool:
    """Whether a file that begins with these lines is a router's output."""
    start = "\n".join(as_shown(line).strip() for line in head).strip()
    return bool(_SIGNATURE.search(start) or frr_json.SIGNATURE.search(start))


def read_dump(text: str, findings: Findings) -> Database:
    """Lines that belong to no listing, such as other commands' output, are passed over."""
    database = Database()
    outputs: list[tuple[Callable[[Output, Database], None], Output]] = []
    output, instance = None, ""
    prompt, is_for_database = "", True
    refusals: dict[str | int, str] = {}  # by their prompts, or else their lines
    lines = text.split("\n")
    for number, raw in enumerate(lines, 1):
        shown = as_shown(raw)
        line = shown.strip()
        if header := _HEADER.match(line):
            form = _FORMATS[int(str(header.lastgroup)[1:])]
            if output is None or form.read is not outputs[-1][0] or re.match(form.RESTART, line):
                outputs.append((form.read, output := Output(findings, instance)))
            if prompt:  # Somebody has mistyped the command, and tried again.
                refusals.pop(prompt, None)
        elif found := PROMPT.match(line):
            output, instance, prompt = None, "", found[0]
            is_for_database = bool(_DATABASE_COMMAND.search(line, found.end()))
        elif named := _INSTANCE.match(line):
            instance = named[1] or named[2]
        elif _COMPLAINT.match(line):
            database.complaints.append(line)
            if is_for_database:
                refusals[prompt or number] = line
        if output is not None and shown:
            output.ends_within_line = number == len(lines)
            if line or output.ends_within_line:
                output.lines.append((number, line))
    if output is not None:
        output.ends_file = True
    database.refusals += refusals.values()
    for read, output in outputs:
        read(output, database)
    return database
