"""A folder of pictures. They are known by their suffixes, and no file is opened."""

import os
import re
from pathlib import Path

from elicit.errors import InvalidInput
from elicit.tables.cells.words import IMAGE_FILE
from elicit.tables.names import by_numbers
from elicit.tables.sources.frames import read_mappings
from elicit.tables.sources.sheet import Sheet
from elicit.tables.text import listed, quoted


def read_pictures(folder: str) -> Sheet:
    """Paths start below the folder, so that a save still fits after the folder has moved."""
    root = Path(folder).resolve()
    pictures, passed = list[str](), dict[str, list[str]]()
    waiting = _entries(root, folder)
    while waiting:
        path = waiting.pop()
        name = path.relative_to(root).as_posix()
        if reason := _why_passed_over(path, root):
            passed.setdefault(reason, []).append(name)
        elif path.is_dir():
            waiting += _entries(path, os.path.join(folder, name))
        else:
            pictures.append(name)
    notes = [
        f"Passed over {reason}: {listed(sorted(names, key=by_numbers), 3)}."
        for reason, names in sorted(passed.items())
    ]
    if not pictures:
        problem = f"{quoted(folder, 200)} is a folder with no pictures and no Parquet parts"
        raise InvalidInput(". ".join([problem, " ".join(notes)]) if notes else problem)
    pictures.sort(key=lambda name: (by_numbers(name.casefold()), name))
    sheet = read_mappings([{"name": os.path.splitext(p)[0], "picture": p} for p in pictures])
    sheet.outline.row_labels.add("name")  # even if the files are called 0 and 1
    return sheet.noting(notes)


def _entries(path: Path, name: str) -> list[Path]:
    try:
        return list(path.iterdir())
    except OSError as error:
        raise InvalidInput(f"cannot read {quoted(name, 200)}: {error.strerror}") from error


def _why_passed_over(path: Path, root: Path) -> str:
    if path.name.startswith("."):
        return "what is hidden"
    if not os.access(path, os.R_OK | os.X_OK * os.path.isdir(path)):
        return "what cannot be read"
    if path.is_symlink() and not path.resolve().is_relative_to(root):
        return "links that lead out of the folder"
    if path.is_dir():
        return "links to other subfolders" * path.is_symlink()
    is_picture = path.is_file() and re.fullmatch(IMAGE_FILE, f"_{path.suffix}")
    return "" if is_picture else "files that are not JPEG, PNG, GIF, WebP, AVIF, SVG or BMP"
