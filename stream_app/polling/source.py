"""A command's output as an inventory, and which of its losses to believe."""

import asyncio
import io
import logging
from collections.abc import Set
from dataclasses import replace
from pathlib import PurePath

from schemas import Demand, Insert
from stream_app.errors import TreewireError
from stream_app.polling.command import Command
from stream_app.polling.replacement import Replacement
from stream_app.processor.inventory import Inventory, Key
from stream_app.readers import DemandFile, ReadOptions, open_file
from stream_app.readers.options import DELIMITED_FORMATS

log = logging.getLogger(__name__)

_BELIEVED_AT_ONCE = 2
"""The two halves of one link, unless they are more than a tenth of the origin."""


class SourceError(TreewireError):
    """The command gave nothing that can be believed."""


class PolledSource:
    """Logs what the command and the reader have to say only when it changes."""

    def __init__(self, command: Command, graph: str, options: ReadOptions, of_demands: bool = False) -> None:
        self._path = DemandFile("the output") if of_demands else "the output"
        self._command, self._graph, self._options = command, graph, options
        self._name = PurePath(command.arguments[0]).name
        self._output = b""  # the last that was good
        self._inventory: Inventory = {}  # of that output
        self._doubted: Set[Key] = set()
        self._stderr: list[str] = []
        self._notes: list[str] = []

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last round left losses for the next."""
        return bool(self._doubted)

    async def read(self) -> Inventory:
        output, stderr, failure = await self._command.run()
        for line in stderr if stderr != self._stderr else ():
            log.warning("%s says: %s", self._name, line)
        self._stderr = stderr
        if failure or not output.strip():
            said = f": {stderr[-1]}" if stderr else ""
            raise SourceError(f"{self._name} {failure or 'printed nothing'}{said}")
        if output != self._output:
            self._inventory, self._output = await asyncio.to_thread(self._parse, output), output
        return self._inventory

    async def confirm(self, first: Inventory, held: Inventory) -> tuple[Inventory, Set[Key]]:
        """What is wanted, and what of `held` is gone.

        Half a table looks like a large outage, so that takes a second run that lacks the same. A network that
        keeps changing may never give two alike, so what the round before lacked as well is gone too.
        """
        doubted, self._doubted = self._doubted, set()
        few = min(_BELIEVED_AT_ONCE, len(held) // 10)
        if len(missing := held.keys() - first.keys()) <= few:
            return first, missing
        second = await self.read()
        if (again := held.keys() - second.keys()) == missing or len(again) <= few:
            return second, again
        self._doubted = again
        log.warning(
            "One run lacked %d links and nodes, and the next %d, so new losses wait for the next round",
            *(len(missing), len(again)),
        )
        return second, missing & again & doubted

    def _parse(self, output: bytes) -> Inventory:
        replacement = Replacement(self._graph)
        with open_file(self._path, self._options, copy=io.BytesIO(output)) as file:
            replacement.read(file)
        inventory, summary = replacement.inventory(), file.summary
        if summary.format in DELIMITED_FORMATS and self._output.endswith(b"\n") and output[-1:] != b"\n":
            raise SourceError("the output was cut short: unlike before, its last line has no end")
        if not any(isinstance(item, Insert | Demand) for item in inventory.values()):
            raise SourceError(f"the output has no {'demands' if summary.has_demands else 'links'}")
        if not self._output:
            log.info("The output: %s", replace(summary, notes=[]))
        for note in (note for note in summary.notes if note not in self._notes):
            log.warning("The output: %s", note)
        self._notes = summary.notes
        return inventory
