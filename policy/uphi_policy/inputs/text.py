"""Bytes on disk to text, and text safely back to disk."""

import codecs
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from stat import S_IMODE
from typing import Any, NamedTuple

from uphi_grammar.errors import DataError, Diagnostic, LimitError, code, did_you_mean, printable

FilePath = str | os.PathLike[str]
Rows = FilePath | Iterable[Mapping[str, Any]]  # a file, or its rows

MAX_DATA_BYTES = 1_000_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


class Decoded(NamedTuple):
    text: str
    encoding: str


Versions = dict[Path, tuple[int, ...] | None]
_reads: ContextVar[Versions | None] = ContextVar("reads", default=None)
_contents: ContextVar[dict[Path, bytes] | None] = ContextVar("contents", default=None)


def version_of(path: Path) -> tuple[int, ...] | None:
    """What changes when the file does; `None` if it is not there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@contextmanager
def recording_reads() -> Iterator[Versions]:
    """Collect each file that is read, or looked for, with its version just before."""
    token = _reads.set(versions := Versions())
    try:
        yield versions
    finally:
        _reads.reset(token)


@contextmanager
def remembering(contents: dict[Path, bytes]) -> Iterator[None]:
    """Read a file from `contents` if it is there, and add it if not: another process can then load the very same."""
    token = _contents.set(contents)
    try:
        yield
    finally:
        _contents.reset(token)


def read_bytes(path: Path, most_bytes: int = MAX_DATA_BYTES) -> bytes:
    if (contents := _contents.get()) is None:
        return _from_disk(path, most_bytes)
    if path not in contents:
        contents[path] = _from_disk(path, most_bytes)
    return contents[path]


def _from_disk(path: Path, most_bytes: int) -> bytes:
    if (versions := _reads.get()) is not None:
        versions.setdefault(path.absolute(), version_of(path))
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = (
                b"" if size > most_bytes else file.read() if size else file.read(most_bytes + 1)
            )  # a pipe has no size
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise DataError("there is no such file", str(path), did_you_mean(path.name, neighbours)) from None
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read this file: {getattr(error, 'strerror', error)}", str(path)) from None
    if max(size, len(content)) > most_bytes:
        raise LimitError(f"this file is larger than {most_bytes // 1_000_000:,} MB", str(path))
    return content


def read_text_file(path: Path, most_bytes: int = MAX_DATA_BYTES) -> Decoded:
    return decode(read_bytes(path, most_bytes), str(path))


def decode(content: bytes, name: str) -> Decoded:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None) or _guess(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise DataError(f"this line is not {encoding} text", f"{name}, line {line}", "save the file as UTF-8") from None
    if "\0" in text:
        raise DataError("this is not a text file", name, "save it as UTF-8 text")
    return Decoded(text.lstrip("\ufeff"), encoding)


def encoding_doubts(encoding: str, name: str) -> list[Diagnostic]:
    """Any other code page would be taken for Windows-1252 too, and its names would match nothing."""
    if encoding != "windows-1252":
        return []
    help = "if names look wrong, save it as UTF-8"
    return [Diagnostic("this file is not UTF-8, so it is read as Windows-1252", name, help)]


def _guess(content: bytes) -> str:
    start = content[:2000]
    if start.count(0) > len(start) // 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # One whole UTF-8 character outside ASCII shows that the file is UTF-8, or at least is not Windows-1252.
    return "utf-8" if content.isascii() or not content.decode(errors="ignore").isascii() else "windows-1252"


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, and a failure leaves the old one whole."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device: renaming would replace it
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"cannot write this file: {error.strerror}", str(path)) from None


def write_new_files(texts: dict[Path, str]) -> None:
    """Overwrites nothing."""
    for path in filter(os.path.lexists, texts):
        raise DataError("this file already exists", str(path), "move it away, or choose another place")
    try:
        contents = {path: text.encode() for path, text in texts.items()}
    except UnicodeEncodeError as error:
        around = printable(error.object[max(0, error.start - 20) : error.end])
        raise DataError(f"the text at {code(around)} ends in half a character", help="mend it in the input") from None
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise DataError(f"cannot write this file: {error.strerror}", str(error.filename)) from None
