"""A session as facts in JSON, and back. docs/save-format.md describes the format.

Every later release must read versions 1 to 3, so fields are spelt out here rather than taken from
the classes: renaming an attribute must not change the format.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from elicit.errors import InvalidAnswer, InvalidInput, SessionMismatch
from elicit.hosts.saving.checksum import Document, Seal
from elicit.hosts.saving.row_facts import Differences, RowFacts
from elicit.hosts.transcript import Answers, Transcript, Turn, Wished
from elicit.methods.past import Doubt
from elicit.methods.replies import Choice, read_reply, reply_of
from elicit.methods.settings import METHODS, number_in, whole_number
from elicit.options import Options, check_options
from elicit.protocol import Answer, Comparison, Item, Liking, Progress, Question, Result, Status
from elicit.rows.recall import Cells
from elicit.rows.source import RowSource
from elicit.wish import Wish, excluded_indices

SEAL = Seal("session", version=3, error=SessionMismatch)

Fetch: TypeAlias = Callable[[int], Item]
Layout: TypeAlias = list[tuple[str, int]]
"""The scored columns, each with its number of coordinates."""


@dataclass(frozen=True)
class Saved:
    """A parsed save, not yet joined to any rows. Version 1 has no `layout` and no `cells`."""

    document: Document
    fingerprint: str
    options: Options
    layout: Layout | None
    cells: Mapping[int, Cells] | None
    differences: Mapping[int, Differences]

    def transcript(self, fetch: Fetch) -> tuple[Transcript, Choice | None]:
        """The transcript, and any answer that was saved while its step was being computed."""
        with reading():
            return _read_transcript(self.document, self.options.known, fetch)


def layout_of(rows: RowSource) -> Layout:
    return [(column.name, column.span.stop - column.span.start) for column in rows.attributes]


def write(
    rows: RowSource,
    fingerprint: str,
    options: Options,
    transcript: Transcript,
    facts: RowFacts,
) -> str:
    step, compared = transcript.step, dict(transcript.compared())
    questions = [_write_question(turn.question, turn.choice) for turn in transcript.turns]
    if isinstance(step, Question):
        questions.append(_write_question(step, None))
    cells = {index: facts.cells(rows, item) for index, item in transcript.named_rows().items()}
    return SEAL.seal(
        {
            "fingerprint": fingerprint,
            "options": _write_options(options),
            "questions": questions,
            "withdrawn": [turn.question.number for turn in transcript.turns if turn.withdrawn],
            "wishes": list(map(_write_wish, transcript.answers.wishes)),
            "result": _write_result(step) if isinstance(step, Result) else None,
            "rows": {str(index): cells[index] for index in sorted(cells)},
            "scored": layout_of(rows),
            "differences": {
                str(at): facts.differences(rows, items) for at, items in compared.items()
            },
            "doubts": {
                str(at): doubt.cause for at, doubt in sorted(transcript.answers.doubts.items())
            },
        }
    )


def parse(text: str | bytes) -> Saved:
    with reading():
        document = _upgraded(text)
        layout = document["scored"]
        if layout is not None:
            layout = [(str(name), whole_number("a width", width, 1)) for name, width in layout]
        cells = document["rows"]
        return Saved(
            document,
            document["fingerprint"],
            _read_options(document["options"]),
            layout,
            None if cells is None else {int(at): read_cells(row) for at, row in cells.items()},
            {
                int(at): {name: list(map(str, values)) for name, values in columns.items()}
                for at, columns in document["differences"].items()
            },
        )


def with_answer(text: str, reply: str) -> str:
    """`text` with its pending question answered: what to keep while the next one is computed."""
    document = _upgraded(text)
    del document["version"]
    document["questions"][-1]["answer"] = reply
    return SEAL.seal(document)


def options_of(text: str | bytes) -> Options:
    """The saved options, for a new search: without the `known` about rows that are gone."""
    options = parse(text).options
    return replace(options, known=tuple(c for c in options.known if min(c.left, c.right) >= 0))


@contextmanager
def reading() -> Iterator[None]:
    """Turn any error that a malformed document causes into `SessionMismatch`."""
    try:
        yield
    except (InvalidInput, InvalidAnswer) as error:
        raise SessionMismatch(f"the saved session cannot be used: {error}") from None
    except KeyError as error:
        raise SEAL.damaged(f"it lacks {error}") from None
    except (TypeError, ValueError, IndexError, OverflowError, AttributeError) as error:
        raise SEAL.damaged(f"a field has the wrong form ({error})") from None


def _upgraded(text: str | bytes) -> Document:
    """A save of any version, in the shape of the latest."""
    document = SEAL.unseal(text)
    version = document["version"]
    if version < 2:
        document |= {"rows": None, "scored": None, "differences": {}, "doubts": {}}
        document["options"] |= {"choices": 2, "top": 1}
        for entry in document["questions"]:
            entry["others"] = []
        if result := document["result"]:
            result |= {"top": [result["best"]], "taste": None}
    if version < 3:
        document |= {"withdrawn": [], "wishes": []}
        if result := document["result"]:
            result["likely_rank"] = None
    return document


def _read_transcript(
    document: Document, known: tuple[Comparison, ...], fetch: Fetch
) -> tuple[Transcript, Choice | None]:
    entries = document["questions"]
    questions = [_read_question(at, entry, fetch) for at, entry in enumerate(entries, 1)]
    withdrawn = set(document["withdrawn"])
    turns = tuple(
        Turn(question, read_reply(entry["answer"], question.items), question.number in withdrawn)
        for question, entry in zip(questions, entries, strict=True)
        if entry["answer"] is not None
    )
    earlier = [entry["answer"] for entry in entries[:-1]]
    if None in earlier or any(turn.choice is Answer.STOP for turn in turns[: len(earlier)]):
        raise SEAL.damaged("it goes on after a question that was not answered")
    known_rows = {index: fetch(index) for pair in known for index in (pair.left, pair.right)}
    doubts = {int(at): _read_doubt(cause) for at, cause in document["doubts"].items()}
    answers = Answers(known, known_rows, turns, doubts)
    wishes = tuple(_read_wish(entry, answers, fetch) for entry in document["wishes"])
    if any(one.after > other.after for one, other in pairwise(wishes)):
        raise SEAL.damaged("its wishes are out of order")
    answers = replace(answers, wishes=wishes)
    if document["result"] is None:
        pending = Transcript(answers.until(len(earlier), pending=True), questions[-1])
        return pending, turns[-1].choice if len(turns) == len(questions) else None
    if len(turns) < len(questions):
        raise SEAL.damaged("it has both a pending question and a result")
    return Transcript(answers, _read_result(document["result"], answers, fetch)), None


def _write_options(options: Options) -> Document:
    method = options.method
    settings = {field.name: getattr(method, field.name) for field in fields(METHODS[method.name])}
    return {
        "epsilon": options.epsilon,
        "method": method.name,
        "settings": settings,
        "seed": options.seed,
        "prefer": options.prefer,
        "max_questions": options.max_questions,
        "known": list(map(_write_comparison, options.known)),
        "choices": options.choices,
        "top": options.top,
    }


def _read_options(entry: Document) -> Options:
    if entry["method"] not in METHODS:
        raise InvalidInput(f"this release has no method {entry['method']!r}")
    names = ("epsilon", "seed", "prefer", "max_questions", "choices", "top")
    method = METHODS[entry["method"]](**entry["settings"])
    options = check_options(method=method, **{name: entry[name] for name in names})
    return replace(options, known=tuple(map(_read_comparison, entry["known"])))


def _write_question(question: Question, choice: Choice | None) -> Document:
    progress = question.progress
    return {
        "left": question.left.index,
        "right": question.right.index,
        "others": [item.index for item in question.others],
        "answer": None if choice is None else reply_of(choice),
        "rows_seen": int(progress.rows_seen),
        "contenders": int(progress.contenders),
        "best": None if progress.best is None else progress.best.index,
        "fraction": float(progress.fraction),
    }


def _read_question(number: int, entry: Document, fetch: Fetch) -> Question:
    left, right, *others = map(fetch, _indices(entry["left"], entry["right"], *entry["others"]))
    progress = Progress(
        rows_seen=whole_number("rows_seen", entry["rows_seen"], 0),
        contenders=whole_number("contenders", entry["contenders"], 0),
        best=None if entry["best"] is None else fetch(_index(entry["best"])),
        fraction=number_in("fraction", entry["fraction"], 0, 1, "[]"),
    )
    return Question(number, left, right, progress, tuple(others))


def _write_wish(wished: Wished) -> Document:
    wish, step = wished.wish, wished.interrupted
    return {
        "after": wished.after,
        "matters": wish.matters,
        "prefer": list((wish.prefer or {}).items()),
        "ignore": wish.ignore,
        "where": wish.where,
        "exclude": excluded_indices(wish),
        "question": _write_question(step, None) if isinstance(step, Question) else None,
        "result": _write_result(step) if isinstance(step, Result) else None,
    }


def _read_wish(entry: Document, answers: Answers, fetch: Fetch) -> Wished:
    wish = Wish(
        matters=entry["matters"],
        prefer=dict(entry["prefer"]),
        ignore=entry["ignore"],
        where=entry["where"],
        exclude=map(fetch, _indices(*entry["exclude"])),
    )
    after = whole_number("a wish's place", entry["after"], 0)
    if after > len(answers.turns):
        raise SEAL.damaged("it has a wish after an answer that was never given")
    if entry["question"] is not None:
        return Wished(wish, after, _read_question(after + 1, entry["question"], fetch))
    if entry["result"] is not None:
        earlier = answers.until(after, pending=False)
        return Wished(wish, after, _read_result(entry["result"], earlier, fetch))
    return Wished(wish, after)


def _write_result(result: Result) -> Document:
    return {
        "best": result.best.index,
        "top": [item.index for item in result.top],
        "status": result.status,
        "regret_bound": _optional_number(result.regret_bound),
        "up_to_ties": bool(result.up_to_ties),
        "confidence": _optional_number(result.confidence),
        "likely_rank": result.likely_rank,
        "weights": None if result.weights is None else result.weights.tolist(),
        "taste": None if result.taste is None else list(map(_write_liking, result.taste)),
        "runners_up": [item.index for item in result.runners_up],
        "slips": list(map(_write_comparison, result.slips)),
        "rows_seen": int(result.rows_seen),
        "peak_rows_kept": int(result.peak_rows_kept),
    }


def _read_result(entry: Document, answers: Answers, fetch: Fetch) -> Result:
    weights, taste, rank = entry["weights"], entry["taste"], entry["likely_rank"]
    return Result(
        best=fetch(_index(entry["best"])),
        questions=len(answers.rounds),
        comparisons=answers.comparisons,
        status=Status(entry["status"]),
        regret_bound=_optional_number(entry["regret_bound"]),
        confidence=_optional_number(entry["confidence"]),
        weights=None if weights is None else np.array([float(weight) for weight in weights]),
        runners_up=tuple(map(fetch, _indices(*entry["runners_up"]))),
        rows_seen=whole_number("rows_seen", entry["rows_seen"], 0),
        peak_rows_kept=whole_number("peak_rows_kept", entry["peak_rows_kept"], 0),
        slips=tuple(map(_read_comparison, entry["slips"])),
        up_to_ties=bool(entry["up_to_ties"]),
        top=tuple(map(fetch, _indices(*entry["top"]))),
        taste=None if taste is None else tuple(map(_read_liking, taste)),
        likely_rank=None if rank is None else whole_number("likely_rank", rank, 1),
    )


def _write_liking(liking: Liking) -> Document:
    return {
        "name": liking.name,
        "share": float(liking.share),
        "liking": liking.liking,
        "curve": [[value, float(worth)] for value, worth in liking.curve],
        "ordered": bool(liking.ordered),
    }


def _read_liking(entry: Document) -> Liking:
    curve = tuple((str(value), float(worth)) for value, worth in entry["curve"])
    name, share, liking = str(entry["name"]), float(entry["share"]), str(entry["liking"])
    return Liking(name, share, liking, curve, bool(entry["ordered"]))


def _write_comparison(comparison: Comparison) -> list[int | str]:
    return [int(comparison.left), int(comparison.right), comparison.answer]


def _read_comparison(entry: Any) -> Comparison:
    left, right, answer = entry
    if answer == Answer.STOP:
        raise SEAL.damaged("it has a comparison without an answer")
    left, right = _indices(left, right)
    return Comparison(left, right, Answer(answer))


def _read_doubt(cause: Any) -> Doubt:
    if cause not in ("cells", "conflict"):
        raise SEAL.damaged(f"it doubts an answer for an unknown cause, {cause!r}")
    return Doubt(cause)


def read_cells(row: Any) -> Cells:
    if not isinstance(row, dict):
        return [float(number) for number in row]
    if any(isinstance(cell, list | dict) for cell in row.values()):
        raise ValueError("a cell holds more than one value")
    return row


def _index(entry: Any) -> int:
    if type(entry) is not int:
        raise SEAL.damaged(f"{entry!r} is not a row index")
    return entry


def _indices(*entries: Any) -> list[int]:
    if len(set(entries)) < len(entries):
        raise SEAL.damaged("it names a row twice where different rows belong")
    return list(map(_index, entries))


def _optional_number(value: Any) -> float | None:
    """JSON has no infinity, and an infinite bound says no more than none."""
    return None if value is None or not np.isfinite(value) else float(value)
