"""The outside of a saved session: its name, version and checksum."""

import hashlib
import json
from typing import Any, TypeAlias

from elicit.errors import SessionMismatch

Document: TypeAlias = dict[str, Any]

FORMAT = "elicit-session"
VERSION = 3


def seal(contents: Document) -> str:
    text = json.dumps({"format": FORMAT, "version": VERSION, **contents}, allow_nan=False)
    return f'{text.removesuffix("}")}, "checksum": "{_checksum(text)}"}}'


def unseal(text: str | bytes) -> Document:
    """What `seal` was given, with the version that sealed it; or `SessionMismatch`."""
    if not isinstance(text, str | bytes | bytearray):
        raise SessionMismatch(f"a saved session is JSON text, not {type(text).__name__}")
    try:
        text = text.removeprefix("\ufeff") if isinstance(text, str) else text
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise SessionMismatch("this is not a saved elicit session")
        _check_version(document.get("version"))
        if document.pop("checksum", None) != _checksum(text):
            raise damaged("its checksum does not match")
    except (ValueError, RecursionError) as error:
        raise SessionMismatch(
            f"this is not a saved elicit session, or a damaged one: it is not JSON ({error})"
        ) from None
    return {key: value for key, value in document.items() if key != "format"}


def damaged(cause: str) -> SessionMismatch:
    return SessionMismatch(f"the saved session is damaged: {cause}")


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise damaged("it has no format version")
    if version > VERSION:
        raise SessionMismatch(
            f"the session was saved by a newer elicit, in format version {version}; "
            f"this one reads up to version {VERSION}, so upgrade it"
        )


def _checksum(text: str | bytes) -> str:
    # Databases and browsers reorder keys and write 1.0 as 1, which is no damage.
    document = json.loads(text, parse_float=_whole_if_possible)
    document.pop("checksum", None)
    canonical = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _whole_if_possible(digits: str) -> float:
    number = float(digits)
    return int(number) if number.is_integer() else number
