"""The bytes of a file or a pipe: counted, decompressed, and handed on as soon as they arrive."""

import bz2
import gzip
import io
import lzma
import os
import re
import select
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from stream_app.readers.errors import ReadError, unknown_format

CHUNK_SIZE = 1 << 16

_DECOMPRESSORS: dict[bytes, Callable[[Any], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_LONGEST_MAGIC = 10
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKED = {
    rb"PK\x03\x04": ("a zip archive or a workbook, compressed again", "unpack it"),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", "pipe it in: zstd -dc FILE | treewire replay -"),
    rb"(?s).{257}ustar(\x00|  \x00)": ("a tar archive", "unpack it"),
}
_UNSUPPORTED = {
    b"PAR1\x15": "Parquet",
    b"SQLite format 3": "an SQLite database",
    b"%PDF-": "PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "HDF5",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB 5": "a MATLAB file",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
}


class ByteStream(io.RawIOBase):
    """Wraps an open binary file, which it does not close."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file = file
        self._unread = b""
        self._is_live = False
        self.before_waiting: Callable[[], None] | None = None
        """Called when all that a pipe has sent is used up."""
        self.bytes_read = 0
        self.total_bytes: int | None = None
        with suppress(OSError):  # A file in memory has no descriptor.
            status = os.fstat(file.fileno())
            self._is_live = not stat.S_ISREG(status.st_mode)
            self.total_bytes = None if self._is_live else status.st_size

    def read(self, size: int = -1) -> bytes:
        """At most `size` bytes, waiting only while there are none."""
        size = CHUNK_SIZE if size < 0 else size
        if self._unread:
            chunk, self._unread = self._unread[:size], self._unread[size:]
        else:
            chunk = self._file.read1(size)
        self.bytes_read += len(chunk)
        return chunk

    def is_quiet(self, seconds: float) -> bool:
        """Whether this is a pipe on which nothing arrives for `seconds`."""
        return self._is_live and not select.select([self._file], [], [], max(seconds, 0))[0]

    def chunks(self) -> Iterator[bytes]:
        """The decompressed content. The first chunk is long enough to show a byte-order mark."""
        for chunk in self._content():
            yield chunk
            if self.before_waiting is not None and not self._unread and self.is_quiet(0):
                self.before_waiting()

    def _content(self) -> Iterator[bytes]:
        try:
            read = self._open_content()
            first = read(CHUNK_SIZE)
            for magic, (kind, fix) in _PACKED.items():
                if re.match(magic, first):
                    raise ReadError(f"this is {kind}", fix)
            for magic, kind in _UNSUPPORTED.items():
                if first.startswith(magic):
                    raise unknown_format(kind)
            yield first
            while first and (chunk := read(CHUNK_SIZE)):
                yield chunk
        except EOFError:
            raise ReadError("the compressed data ends too early", "fetch the file again") from None
        except (gzip.BadGzipFile, zlib.error, lzma.LZMAError) as error:
            raise ReadError(f"the compressed data is damaged ({error})", "fetch the file again") from None
        except OSError as error:
            raise ReadError(f"cannot read it: {error.strerror or error}") from None

    def may_be_workbook(self) -> bool:
        """Whether the file begins like a workbook. Every zip archive does."""
        return self._start().startswith(_WORKBOOKS)

    def _start(self) -> bytes:
        while len(self._unread) < _LONGEST_MAGIC and not re.search(rb"[\r\n]", self._unread):
            try:
                chunk = self._file.read1(CHUNK_SIZE)
            except OSError as error:
                raise ReadError(f"cannot read it: {error.strerror or error}") from None
            if not chunk:
                break
            self._unread += chunk
        return self._unread

    def _open_content(self) -> Callable[[int], bytes]:
        for magic, decompressor in _DECOMPRESSORS.items():
            if re.match(magic, self._start()):
                self._is_live = False
                return decompressor(self).read1
        return self.read
