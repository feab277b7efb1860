"""JSON Lines files, and JSON files that hold one list of objects."""

import json
from typing import Any

from elicit.tables import limits
from elicit.tables.sources.charset import find_encoding, open_text
from elicit.tables.sources.file import File
from elicit.tables.sources.frames import read_mappings
from elicit.tables.sources.sheet import Sheet
from elicit.tables.text import cause, quoted


def read_json(file: File, given_encoding: str | None) -> Sheet:
    if file.size > limits.JSON_BYTES:
        raise file.error(
            f"has {file.size / 1e6:,.0f} MB and the limit for JSON is "
            f"{limits.JSON_BYTES / 1e6:,.0f} MB: convert it to CSV or Parquet"
        )
    encoding, notes = find_encoding(file, given_encoding)
    with open_text(file, encoding) as stream:
        text = stream.read()
    if text.lstrip().startswith("["):
        return read_mappings(_parse(file, text, 1), notes=notes)
    rows, lines = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            row = _parse(file, line, number)
            if not isinstance(row, dict):
                raise file.error(f"has {quoted(line)} at line {number}, which is not an object")
            rows.append(row)
            lines.append(number)
    return read_mappings(rows, notes=notes, lines=lines)


def _parse(file: File, text: str, line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {line + error.lineno - 1}, character {error.colno}"
        raise file.error(
            f"is not valid JSON at {place}: {error.msg}; expected one object a line, or one list"
        ) from None
    except (RecursionError, ValueError) as error:
        raise file.error(f"cannot be read at line {line}: {cause(error)}") from None
