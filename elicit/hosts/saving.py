"""A session as facts in JSON, and back. docs/embedding.md describes the format.

Every later release must read version 1, so fields are spelt out here rather than taken from the
classes: renaming an attribute must not change the format.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from elicit.errors import InvalidInput, SessionMismatch
from elicit.hosts.envelope import Document, damaged, seal, unseal
from elicit.hosts.fingerprint import fingerprint
from elicit.hosts.transcript import Transcript, Turn, comparisons_of
from elicit.methods.settings import METHODS, number_in, whole_number
from elicit.options import Options, check_comparison, check_options
from elicit.protocol import Answer, Comparison, Item, Progress, Question, Result, Status
from elicit.rows.source import RowSource

Fetch: TypeAlias = Callable[[Any], Item]


@dataclass(frozen=True)
class Saved:
    options: Options
    fingerprint: str
    transcript: Transcript
    answer: Answer | None  # to the pending question, if it was saved before being worked on


def write(options: Options, fingerprint: str, transcript: Transcript) -> str:
    step = transcript.step
    questions = [_write_question(turn.question, turn.answer) for turn in transcript.turns]
    if isinstance(step, Question):
        questions.append(_write_question(step, None))
    return seal(
        {
            "fingerprint": fingerprint,
            "options": _write_options(options),
            "questions": questions,
            "result": _write_result(step) if isinstance(step, Result) else None,
        }
    )


def read(text: str | bytes, rows: RowSource) -> Saved:
    document = unseal(text)
    fetched = cache(rows.item)

    def fetch(index: Any) -> Item:
        return fetched(whole_number("a row index", index, 0))

    with _reading():
        if document["fingerprint"] != fingerprint(rows):
            raise SessionMismatch(
                "the session was saved for other data: the rows, or the way they are read, differ"
            )
        options = _read_options(document["options"])
        options.directions(rows.width, rows)
        entries = document["questions"]
        questions = [_read_question(at, entry, fetch) for at, entry in enumerate(entries, 1)]
        answers = [_read_answer(entry["answer"]) for entry in entries]
        if not all(answers[:-1]) or Answer.STOP in answers[:-1]:
            raise damaged("it goes on after a question that was not answered")
        turns = tuple(map(Turn, questions, filter(None, answers)))
        if document["result"] is None:
            transcript = Transcript(turns[: len(questions) - 1], questions[-1])
            return Saved(options, document["fingerprint"], transcript, answers[-1])
        if not all(answers):
            raise damaged("it has both a pending question and a result")
        result = _read_result(document["result"], comparisons_of(turns), fetch, rows.width)
        return Saved(options, document["fingerprint"], Transcript(turns, result), None)


def with_answer(text: str, answer: Answer) -> str:
    """`text` with its pending question answered: what to keep while the next one is computed."""
    document = unseal(text)
    document["questions"][-1]["answer"] = answer
    return seal(document)


def with_options(text: str | bytes, options: Options) -> str | None:
    """The answers of `text` under other options; `None` if there are no answers to keep."""
    document = unseal(text)
    with _reading():
        kept = [entry for entry in document["questions"] if entry["answer"] not in (None, "stop")]
    changes = {"options": _write_options(options), "questions": kept, "result": None}
    return seal(document | changes) if kept else None


def options_of(text: str | bytes) -> Options:
    with _reading():
        return _read_options(unseal(text)["options"])


@contextmanager
def _reading() -> Iterator[None]:
    """Report a document of the wrong shape as such, whichever part of it gives way."""
    try:
        yield
    except InvalidInput as error:
        raise SessionMismatch(f"the saved session cannot be used: {error}") from None
    except KeyError as error:
        raise damaged(f"it lacks {error}") from None
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise damaged(f"a field has the wrong form ({error})") from None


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
    }


def _read_options(entry: Document) -> Options:
    if entry["method"] not in METHODS:
        raise InvalidInput(f"this release has no method {entry['method']!r}")
    return check_options(
        epsilon=entry["epsilon"],
        method=METHODS[entry["method"]](**entry["settings"]),
        seed=entry["seed"],
        prefer=entry["prefer"],
        max_questions=entry["max_questions"],
        known=list(map(_read_comparison, entry["known"])),
    )


def _write_question(question: Question, answer: Answer | None) -> Document:
    progress = question.progress
    return {
        "left": question.left.index,
        "right": question.right.index,
        "answer": answer,
        "rows_seen": int(progress.rows_seen),
        "contenders": int(progress.contenders),
        "best": None if progress.best is None else progress.best.index,
        "fraction": float(progress.fraction),
    }


def _read_question(number: int, entry: Document, fetch: Fetch) -> Question:
    if entry["left"] == entry["right"]:
        raise damaged(f"question {number} compares a row with itself")
    progress = Progress(
        rows_seen=whole_number("rows_seen", entry["rows_seen"], 0),
        contenders=whole_number("contenders", entry["contenders"], 0),
        best=None if entry["best"] is None else fetch(entry["best"]),
        fraction=number_in("fraction", entry["fraction"], 0, 1, "[]"),
    )
    return Question(number, fetch(entry["left"]), fetch(entry["right"]), progress)


def _read_answer(word: Any) -> Answer | None:
    return None if word is None else Answer(word)


def _write_result(result: Result) -> Document:
    return {
        "best": result.best.index,
        "status": result.status,
        "regret_bound": _optional_number(result.regret_bound),
        "up_to_ties": bool(result.up_to_ties),
        "confidence": _optional_number(result.confidence),
        "weights": None if result.weights is None else result.weights.tolist(),
        "runners_up": [item.index for item in result.runners_up],
        "slips": list(map(_write_comparison, result.slips)),
        "rows_seen": int(result.rows_seen),
        "peak_rows_kept": int(result.peak_rows_kept),
    }


def _read_result(
    entry: Document, comparisons: tuple[Comparison, ...], fetch: Fetch, width: int
) -> Result:
    weights = np.array([float(weight) for weight in entry["weights"] or ()])
    return Result(
        best=fetch(entry["best"]),
        questions=len(comparisons),
        comparisons=comparisons,
        status=Status(entry["status"]),
        regret_bound=_optional_number(entry["regret_bound"]),
        confidence=_optional_number(entry["confidence"]),
        # Another release may encode the same table in more or fewer columns.
        weights=weights if weights.shape == (width,) else None,
        runners_up=tuple(map(fetch, entry["runners_up"])),
        rows_seen=whole_number("rows_seen", entry["rows_seen"], 0),
        peak_rows_kept=whole_number("peak_rows_kept", entry["peak_rows_kept"], 0),
        slips=tuple(map(_read_comparison, entry["slips"])),
        up_to_ties=bool(entry["up_to_ties"]),
    )


def _write_comparison(comparison: Comparison) -> list[int | str]:
    return [int(comparison.left), int(comparison.right), comparison.answer]


def _read_comparison(entry: Any) -> Comparison:
    return check_comparison("a comparison", Comparison(*entry))


def _optional_number(value: Any) -> float | None:
    """JSON has no infinity, and an infinite bound says no more than none."""
    return None if value is None or not np.isfinite(value) else float(value)
