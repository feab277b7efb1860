"""A file that is always either its old or its new contents, whenever the process dies."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from elicit.errors import InvalidInput

LARGEST = 2**26  # bytes. A larger file is no save, but perhaps the table, named by mistake
PRIVATE, SHARED = 0o600, 0o666  # the permissions of a new file, before the umask is applied


class SaveFile:
    """`refusal` is the error for a path that cannot be such a file. A new file gets `mode`."""

    def __init__(self, name: str, refusal: str, mode: int = PRIVATE) -> None:
        self.name, self._refusal, self._mode = name, refusal, mode
        self.path = Path(os.path.realpath(name))  # replace a link's target, not the link

    def read(self) -> bytes | None:
        """The contents; `None` if the file is new or empty."""
        try:
            if not self.path.exists():
                return None
            if not self.path.is_file() or self.path.stat().st_size > LARGEST:
                raise InvalidInput(self._refusal)
            return self.path.read_bytes().strip() or None
        except OSError as error:
            raise InvalidInput(f"cannot read {self.name}: {error.strerror}") from None

    def write(self, text: str) -> None:
        try:
            with replacing(self.path, self._mode) as file:
                file.write(f"{text}\n".encode())
        except OSError as error:
            raise InvalidInput(f"cannot save to {self.name}: {error.strerror}") from None


@contextmanager
def replacing(path: Path, mode: int) -> Iterator[BinaryIO]:
    """A draft that takes the place of `path` once it is whole and on disk.

    A file that exists keeps its permissions, and a new one gets `mode`.
    """
    draft = path.with_name(f".elicit-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
