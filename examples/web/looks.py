"""The embeddings of pictures, computed once and then kept in a cache."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path

import dinov2
import numpy as np
from PIL import Image
from platformdirs import user_cache_path
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from thumbnails import BadPicture, opened, stamp, upright

from elicit import InvalidInput

CACHE = user_cache_path("elicit", appauthor=False)
BATCH = 8  # pictures at a time. More are no faster on a CPU, and an interruption loses one batch

Looks = dict[Path, np.ndarray]
PassOver = Callable[[Path, BadPicture], None]


def looks_of(files: Sequence[Path], folder: Path, pass_over: PassOver) -> Looks:
    """`folder` holds the cache. The model is loaded only if some picture is new or has changed."""
    store = folder.expanduser() / "looks.sqlite"
    store.parent.mkdir(parents=True, exist_ok=True)
    keys = {file: (os.fsencode(file.resolve()), f"{dinov2.RECIPE} {stamp(file)}") for file in files}
    looks: Looks = {}
    try:
        with closing(sqlite3.connect(store, timeout=60)) as cached:
            cached.execute("create table if not exists looks (path primary key, stamp, vector)")
            for file, key in keys.items():
                found = cached.execute("select vector from looks where path = ? and stamp = ?", key)
                for (vector,) in found:
                    looks[file] = np.frombuffer(vector, "<f4")
            for batch in _computed([file for file in files if file not in looks], pass_over):
                rows = [(*keys[file], vector.tobytes()) for file, vector in batch.items()]
                with cached:
                    cached.executemany("replace into looks values (?, ?, ?)", rows)
                looks |= batch
    except sqlite3.Error as error:
        raise InvalidInput(
            f"cannot use the cache {store}: {error}. Delete it, or give --cache another folder"
        ) from None
    return looks


def _computed(files: Sequence[Path], pass_over: PassOver) -> Iterator[Looks]:
    columns = "Computing looks", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    model = cache(dinov2.load)
    with Progress(*columns, console=Console(stderr=True), disable=not files) as progress:
        task = progress.add_task("", total=len(files))
        for start in range(0, len(files), BATCH):
            batch, squares = files[start : start + BATCH], {}
            for file in batch:
                try:
                    squares[file] = _square(file)
                except BadPicture as fault:
                    pass_over(file, fault)
            if squares:
                vectors = model()(list(squares.values())).astype("<f4")
                yield dict(zip(squares, vectors, strict=True))
            progress.advance(task, len(batch))


def _square(file: Path) -> Image.Image:
    with opened(file) as image:
        # Twice the side, so that the short edge of a wide picture keeps enough pixels.
        picture = upright(image, 2 * dinov2.SIDE)
    on_white = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    return on_white.convert("RGB").resize((dinov2.SIDE, dinov2.SIDE))
