"""The files that one or several paths and folders stand for."""

import os
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from rftree._base.errors import InputError, quote
from rftree._io.source import Source, is_path, name_of

OneOrMoreFiles: TypeAlias = Source | Iterable[Source]

# What file managers, editors and spreadsheets leave in a folder.
_CLUTTER = re.compile(r"\..*|.*~|~\$.*|#.*#|thumbs\.db|desktop\.ini|icon\r", re.I | re.DOTALL)


def expand(sources: OneOrMoreFiles) -> list[Source]:
    """Each file in turn. A folder stands for the files that lie directly in it."""
    given: Iterable[Any] = [sources]
    if isinstance(sources, Iterable) and not isinstance(sources, bytes) and not _is_one(sources):
        given = sources
    files: list[Source] = []
    for source in given:
        if not _is_one(source):
            raise InputError(f"Expected a path or an open file, not {quote(source)}.")
        files += files_in(source) if is_path(source) and os.path.isdir(source) else [source]
    if not files:
        raise InputError("The list of files is empty.")
    return files


def files_in(folder: str | os.PathLike[str]) -> list[str]:
    """The files of a folder, with gene2 before gene10. Hidden files and backups are left out."""
    try:
        names = [name for name in os.listdir(folder) if not _CLUTTER.fullmatch(name)]
    except OSError as error:
        cause = f"The folder cannot be read: {error.strerror}."
        raise InputError(f"{name_of(folder)}: {cause}", file=name_of(folder)) from None
    paths = [os.path.join(folder, name) for name in sorted(names, key=_natural_order)]
    files = [path for path in paths if not os.path.isdir(path)]
    if not files:
        inside = " The folders inside it are not searched." if paths else ""
        name = name_of(folder)
        raise InputError(f"{name}: The folder holds no file.{inside}", file=name)
    return files


def _is_one(source: object) -> bool:
    return is_path(source) or hasattr(source, "read")


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), name), name
