"""A folder of pictures as a table: without those that cannot be shown, and with their looks."""

import sys
from pathlib import Path
from typing import Any

from looks import looks_of
from pictures import type_of
from thumbnails import BadPicture, opened

from elicit import InvalidInput, Table
from elicit.tables import plain_text

MOST_NAMED = 3  # on the page. The terminal names them all


def list_album(path: Path) -> Table | None:
    """None for a file, and for a folder of Parquet parts."""
    if not path.is_dir():
        return None
    table = Table(path)
    return table if [column.name for column in table.columns] == ["name", "picture"] else None


class Album:
    """With a `cache` folder, the pictures get the column `looks`. `notes` say what was left out."""

    def __init__(self, folder: Path, listing: Table, cache: Path | None) -> None:
        self._folder, self._bad = folder, set[Path]()
        records = {folder / record["picture"]: record for _, record in listing.records()}
        bitmaps = [file for file in records if type_of(file) != "image/svg+xml"]
        for file in bitmaps:
            try:
                with opened(file):
                    pass
            except BadPicture as fault:
                self._pass_over(file, fault)
        if cache is not None:
            sound = [file for file in bitmaps if file not in self._bad]
            looks = looks_of(sound, cache, self._pass_over)
            if looks:  # an SVG has none, as only the browser can draw it
                records = {file: row | {"looks": looks.get(file)} for file, row in records.items()}
        self._records = [record for file, record in records.items() if file not in self._bad]
        if not self._records:
            raise InvalidInput(f"none of the pictures in {folder} can be shown")
        self._is_as_listed = not self._bad and "looks" not in self._records[0]
        self.notes = [] if self._is_as_listed else [*self._note_on_bad(), *listing.main_notes]

    def table(self, **options: Any) -> Table:
        if self._is_as_listed:
            return Table(self._folder, **options)
        # A name is never scored, even if the files are called 1, 2 and 3.
        labels = [] if "name" in options.get("ignore", ()) else ["name"]
        return Table(self._records, **{"label": labels, "picture": "picture"} | options)

    def _pass_over(self, file: Path, fault: BadPicture) -> None:
        self._bad.add(file)
        print(plain_text(f"Passed over {file}: {fault}."), file=sys.stderr)

    def _note_on_bad(self) -> list[str]:
        names = sorted(file.relative_to(self._folder).as_posix() for file in self._bad)
        more = f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
        note = f"Passed over what is broken or too large: {', '.join(names[:MOST_NAMED])}{more}."
        return [plain_text(note)] if names else []
