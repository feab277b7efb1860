"""The outside of a saved session or crowd: its name, version and checksum."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, TypeAlias

from elicit.errors import ElicitError

Document: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Seal:
    """For one `kind` of save. It writes the latest `version`, and refuses text with an `error`."""

    kind: str
    version: int
    error: type[ElicitError]

    def seal(self, contents: Document) -> str:
        outside = {"format": f"elicit-{self.kind}", "version": self.version}
        text = json.dumps({**outside, **contents}, allow_nan=False)
        return f'{text.removesuffix("}")}, "checksum": "{_checksum(text)}"}}'

    def unseal(self, text: str | bytes) -> Document:
        """What `seal` was given, with the version that sealed it."""
        if not isinstance(text, str | bytes | bytearray):
            raise self.error(f"a saved {self.kind} is JSON text, not {type(text).__name__}")
        foreign = f"this is not a saved elicit {self.kind}"
        try:
            text = text.removeprefix("\ufeff") if isinstance(text, str) else text
            document = json.loads(text)
            checksum = _checksum(text) if isinstance(document, dict) else None
        except (ValueError, RecursionError) as error:
            raise self.error(f"{foreign}, or a damaged one: it is not JSON ({error})") from None
        if checksum is None or document.pop("format", None) != f"elicit-{self.kind}":
            raise self.error(foreign)
        self._check_version(document.get("version"))
        if document.pop("checksum", None) != checksum:
            raise self.damaged("its checksum does not match")
        return dict(document)

    def damaged(self, cause: str) -> ElicitError:
        return self.error(f"the saved {self.kind} is damaged: {cause}")

    def _check_version(self, version: object) -> None:
        if type(version) is not int or version < 1:
            raise self.damaged("it has no format version")
        if version > self.version:
            raise self.error(
                f"the {self.kind} was saved by a newer elicit, in format version {version}; "
                f"this one reads up to version {self.version}, so upgrade it"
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
