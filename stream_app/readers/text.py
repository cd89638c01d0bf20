"""From bytes in any encoding to lines. Every reader gets its text here."""

import codecs
import re
import time
from collections.abc import Iterator
from itertools import chain

from stream_app.readers.byte_stream import CHUNK_SIZE, ByteStream
from stream_app.readers.errors import ReadError, quoted, unknown_format

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # This begins with UTF-16's mark, so it must be tried first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_MESSAGE = re.compile(rb'[\s\[]*\{[^{}]*"op"\s*:')
_CONTENT_LINE = re.compile(rb"^[ \t]*[^\s#%]", re.MULTILINE)
_PATIENCE = 0.2  # How many seconds to wait for more than a pipe's first line.

# Other code pages, decoded as Windows-1252, give runs of accents or signs within words.
_SIGN = r"[¡-¨¬¯³¶¹¼-¿†‡‰]"
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f]{{3}}|[^\W\d]{_SIGN}|{_SIGN}[^\W\d]|\ufffd")
_ASK_FOR_ENCODING = "save it as UTF-8, or name its encoding, as in --encoding cp1250"


class Text:
    """A file's content, to be read once. `head` shows its start beforehand."""

    def __init__(self, stream: ByteStream, encoding: str | None, notes: list[str]) -> None:
        self._notes = notes
        self._seen_utf8 = False
        self._is_western = False
        self._stream = stream
        self._chunks = _as_utf8(stream.chunks(), encoding)
        self._start = b""
        self.head: list[str] = []
        self.is_all_in_head = False
        self.has_paused = False
        """Whether the head is short because a pipe fell silent."""
        self.extend_head()

    def extend_head(self) -> None:
        """Read enough to recognise the format, or what a pipe sends until it pauses after a new line."""
        start, known, deadline = self._start, _end_of_lines(self._start), None
        self.has_paused = False
        for chunk in self._chunks:
            start += chunk
            if not _CONTENT_LINE.search(start) and len(start) < 16 * CHUNK_SIZE:
                continue
            if len(start) >= CHUNK_SIZE:
                break
            if _CONTENT_LINE.search(start[known : _end_of_lines(start)]):
                deadline = deadline or time.monotonic() + _PATIENCE
                if self._stream.is_quiet(deadline - time.monotonic()):
                    self.has_paused = True
                    break
        else:
            self.is_all_in_head = len(start) < CHUNK_SIZE
        self._start = start
        if not self.is_all_in_head:
            start = start[: _end_of_lines(start if self.has_paused else start.removesuffix(b"\r"))] or start
        self.head = [_preview(line) for line in start.splitlines()]

    def raw_lines(self) -> Iterator[bytes]:
        """Lines without their ends, not checked to be UTF-8."""
        return chain.from_iterable(block.removesuffix(b"\n").split(b"\n") for block in self.raw_blocks())

    def lines(self) -> Iterator[str]:
        """Lines without their ends."""
        return chain.from_iterable(block.removesuffix("\n").split("\n") for block in self.blocks())

    def blocks(self) -> Iterator[str]:
        """Runs of whole lines, each ended by a line feed alone."""
        line = 1
        for block in self.raw_blocks():
            if b"\0" in block:
                line += block.count(b"\n", 0, block.index(b"\0"))
                unknown = unknown_format()
                raise ReadError(f"{unknown.cause}: it has NUL bytes", unknown.fix, line=line)
            yield self._decode(block, line)
            line += block.count(b"\n")

    def raw_blocks(self) -> Iterator[bytes]:
        """Like `blocks`, but not checked to be UTF-8."""
        pending: list[bytes] = []
        is_after_return = False
        for whole in filter(None, chain([self._start], self._chunks)):
            chunk = whole.removeprefix(b"\n") if is_after_return else whole  # A CRLF may span two chunks.
            is_after_return = whole.endswith(b"\r")
            if end := _end_of_lines(chunk):
                yield _with_plain_line_ends(b"".join([*pending, chunk[:end]]))
                pending.clear()
            pending.append(chunk[end:])
        if last := b"".join(pending).removesuffix(b"\x1a"):  # DOS ends a file with Ctrl-Z.
            yield _with_plain_line_ends(last)

    def _decode(self, block: bytes, first_line: int) -> str:
        if block.isascii():
            return block.decode()
        lines = enumerate(block.split(b"\n"), first_line)
        return "\n".join(self._decode_line(line, number) for number, line in lines)

    def _decode_line(self, line: bytes, number: int) -> str:
        """Decode as UTF-8, or else as Windows-1252, with a note, if the result looks Western European."""
        if line.isascii():
            return line.decode()
        try:
            text = line.decode()
            self._seen_utf8 = True
        except UnicodeDecodeError:
            text = line.decode("cp1252", errors="replace")
            if _NOT_WESTERN.search(text):
                cause = f"{quoted(line.decode(errors='replace'))} is not UTF-8"
                raise ReadError(cause, _ASK_FOR_ENCODING, line=number) from None
            if not self._is_western:
                word = next(word for word in re.split(r'[ \t,;"]', text) if not word.isascii())
                self._notes.append(
                    f"not UTF-8, read as Windows-1252: if {quoted(word)} is wrong, use --encoding"
                )
            self._is_western = True
        if self._seen_utf8 and self._is_western:
            raise ReadError("the file mixes UTF-8 with another encoding", _ASK_FOR_ENCODING, line=number)
        return text


def _with_plain_line_ends(block: bytes) -> bytes:
    """The block with LF as its only line end, and without the byte-order marks of concatenated files."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block if block.isascii() else block.replace(codecs.BOM_UTF8, b"")


def _preview(line: bytes) -> str:
    try:
        return line.decode().replace("\ufeff", "").removesuffix("\x1a")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _end_of_lines(chunk: bytes) -> int:
    """Where the last whole line ends."""
    return len(chunk) if chunk.endswith(b"\r") else chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r") + 1


def _as_utf8(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    """Recode what is known to be in another encoding; pass on the rest untouched."""
    first = next(chunks)
    if encoding is not None and _are_messages_in_utf8(first, encoding):
        encoding = None  # The flag is meant for another of the command's files.
    marked = next((name for mark, name in _MARKS if first.startswith(mark)), None)
    encoding = marked or encoding or _declared_encoding(first)
    if encoding is None or encoding == "utf-8-sig":
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chain([first], chunks):
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, errors="replace").count("\n")
        raise ReadError(f"the text is not valid {encoding}", _ASK_FOR_ENCODING, line=line) from None


def _are_messages_in_utf8(start: bytes, encoding: str) -> bool:
    if not _MESSAGE.match(start):
        return False
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return False
    return not text.isascii() or "{".encode(encoding) != b"{"


def _declared_encoding(start: bytes) -> str | None:
    """The encoding that an XML declaration names, or UTF-16 if the pattern of zero bytes shows it."""
    even, odd = start[0:512:2], start[1:512:2]
    if 2 * odd.count(0) > len(odd) and not even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and not odd.count(0):
        return "utf-16-be"
    if not (declared := _XML_ENCODING.match(start)):
        return None
    name = declared[1].decode()
    try:
        # A declaration that could be read as ASCII cannot be right about UTF-16.
        return name if "<".encode(name) == b"<" else None
    except (LookupError, ValueError):
        raise ReadError(
            f"the file declares the unknown encoding {name!r}", _ASK_FOR_ENCODING, line=1
        ) from None
