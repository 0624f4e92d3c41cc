"""Files appear whole or not at all, and a failed command leaves earlier ones as they were."""

import contextlib
import errno
import os
import secrets
from pathlib import Path
from types import TracebackType
from typing import IO, Any


class Staging:
    """Files are written under other names, and all renamed when the `with` block ends well."""

    def __init__(self) -> None:
        self._files: list[tuple[IO[Any], Path, Path]] = []
        self._made_folders: list[Path] = []

    def __enter__(self) -> "Staging":
        return self

    def open(self, path: str | os.PathLike[str], binary: bool = False) -> IO[Any]:
        target = Path(path)
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder", str(target))
        if any(target.absolute() == other.absolute() for _, _, other in self._files):
            raise FileExistsError(errno.EEXIST, "two outputs have this name", str(target))
        for folder in reversed(target.parents):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                self._made_folders.append(folder)
        # A device or a pipe, such as /dev/stdout, must be written to, never replaced.
        draft = (
            target if target.exists() and not target.is_file() else target.with_name(f".{secrets.token_hex(8)}.part")
        )
        try:
            stream = draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="")
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from None
        self._files.append((stream, draft, target))
        return stream

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                for stream, _, _ in self._files:
                    stream.close()
                for _, draft, target in self._files:
                    if draft != target:
                        draft.replace(target)
                self._made_folders.clear()
        finally:
            self._discard()

    def _discard(self) -> None:
        for stream, draft, target in self._files:
            with contextlib.suppress(OSError):
                stream.close()
            if draft != target:
                draft.unlink(missing_ok=True)
        for folder in reversed(self._made_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()


def write_whole(path: str | os.PathLike[str], content: bytes | str) -> None:
    with Staging() as staging:
        staging.open(path, binary=isinstance(content, bytes)).write(content)
