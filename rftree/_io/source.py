"""A path or an open file as a stream of bytes: unpacked, and never UTF-16 or UTF-32."""

import codecs
import io
import os
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import chain
from typing import IO, Any, TypeAlias, TypeGuard

from rftree._base.errors import InputError, quote

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | io.IOBase

CHUNK_BYTES = 1 << 16
_SPOOLED_IN_MEMORY = 1 << 22
_GZIP = b"\x1f\x8b"


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def name_of(source: Source) -> str:
    """What messages call the source. It is empty for a file with no name."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    if name in ("<stdin>", 0):
        return "standard input"
    name = os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else ""
    return name if name.isprintable() and len(name) < 300 else quote(name)


def read_chunks(source: Source) -> Generator[bytes, None, None]:
    """The source's text. A file that the caller opened stays open."""
    from json import detect_encoding

    with ExitStack() as stack:
        try:
            if isinstance(source, str | os.PathLike):
                source = stack.enter_context(open(source, "rb"))
            elif not hasattr(source, "read"):
                raise InputError(f"Expected a path or an open file, not {quote(source)}.")
            head, chunks = split_head(_chunks_of(source))
            for _ in range(2):  # a browser may pack a download again
                if head.startswith(_GZIP):
                    head, chunks = split_head(_unpack(chain([head], chunks)))
            chunks = chain([head], chunks)
            encoding = detect_encoding(head)  # by a byte-order mark, or the zeros of wide text
            is_narrow = encoding.startswith("utf-8")  # or Latin-1, as `scanner.decode` finds
            yield from chunks if is_narrow else map(encode, _decode(chunks, encoding))
        except InputError:
            raise
        except UnicodeDecodeError as error:
            raise InputError(
                f"The file is not {error.encoding} text. Pass its path, or open it with 'rb'."
            ) from None
        except (OSError, EOFError, ValueError) as error:
            raise InputError(_why_unreadable(source, error)) from error


class Rereader:
    """Reads a source from its start, again and again.

    A file on disk is opened anew. What is read from any other is spooled for the next pass.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._is_on_disk = is_path(source) and os.path.isfile(source)
        self._stack = ExitStack()
        self._unread = self._open()
        self._spool: IO[bytes] | None = None

    def chunks(self, *, is_last_pass: bool) -> Iterator[bytes]:
        if self._is_on_disk:
            return self._open()
        spooled: Iterator[bytes] = iter(())
        if self._spool is not None:
            self._spool.seek(0)
            spooled = _chunks_of(self._spool)
        return chain(spooled, self._unread if is_last_pass else map(self._keep, self._unread))

    def close(self) -> None:
        self._stack.close()

    def _open(self) -> Iterator[bytes]:
        return self._stack.enter_context(closing(read_chunks(self._source)))

    def _keep(self, chunk: bytes) -> bytes:
        if self._spool is None:
            from tempfile import SpooledTemporaryFile

            self._spool = self._stack.enter_context(SpooledTemporaryFile(_SPOOLED_IN_MEMORY))  # noqa: SIM115
        try:
            self._spool.write(chunk)
            self._spool.flush()
        except OSError as error:
            raise InputError(
                f"The input must be read twice, and cannot be kept in a temporary file: "
                f"{error.strerror}. Save it, and give its path."
            ) from None
        return chunk


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def split_head(chunks: Iterator[bytes], size: int = 4096) -> tuple[bytes, Iterator[bytes]]:
    """At least the first `size` bytes, if there are so many, and the rest."""
    head = b""
    while len(head) < size and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head, chunks


def _chunks_of(file: Any) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        yield encode(chunk) if isinstance(chunk, str) else chunk


class _ChunkFile(io.RawIOBase):
    """Chunks as a file, which is what gzip reads."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._current = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        if size := self._current.readinto(buffer):
            return size
        self._current = io.BytesIO(next(self._chunks, b""))
        return self._current.readinto(buffer)


def _unpack(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Unpack gzip a chunk at a time, however much it swells."""
    import gzip
    import zlib

    try:
        with gzip.open(io.BufferedReader(_ChunkFile(chunks))) as file:
            while chunk := file.read1(CHUNK_BYTES):
                yield chunk
    except EOFError:
        raise InputError("The gzip data is cut off.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"The gzip data is damaged ({error}).") from None


def _decode(chunks: Iterator[bytes], encoding: str) -> Iterator[str]:
    try:
        yield from codecs.iterdecode(map(_refuse_narrow_text, chunks), encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"The file starts as {encoding[:6].upper()} but is cut off or damaged: {error.reason}."
        ) from None


def _refuse_narrow_text(chunk: bytes) -> bytes:
    """A line that was appended in plain bytes would decode as Chinese, and pass for a title."""
    if re.search(rb"[ -~]{6};[\r\n]", chunk):
        raise InputError("The file starts as UTF-16 or UTF-32, but goes on in another encoding.")
    return chunk


def _why_unreadable(source: Source, error: Exception) -> str:
    if isinstance(source, str | os.PathLike):
        if isinstance(source, str) and source.lstrip().startswith(("(", "[&", "#NEXUS")):
            return "This is a tree's text, not a path. In Python, pass it to as_tree."
        if isinstance(error, FileNotFoundError):
            return "No such file."
        if os.path.isdir(source):
            return "This is a folder, not a file."
    return f"The file cannot be read: {getattr(error, 'strerror', None) or error}".rstrip(".") + "."
