"""What a session says about answers that it cannot take at their word."""

from collections.abc import Iterator

from elicit.methods.past import Doubt, Past
from elicit.methods.settings import Method
from elicit.plain import printable
from elicit.verdict import EARLIER_ANSWER, in_words


def doubt_notes(past: Past, method: Method) -> Iterator[str]:
    alike: dict[str, list[int]] = {}
    for number, _ in past.numbered():
        if doubt := past.doubts.get(number):
            alike.setdefault(_reason(doubt), []).append(number)
    fate = "Set aside" if past.set_aside(method) else "Carried over only in part"
    for reason, numbers in alike.items():
        answers = [f"known[{~number}]" for number in numbers if number < 0]
        if asked := [number for number in numbers if number > 0]:
            answers.append(f"question{'s' * (len(asked) > 1)} {in_words(asked)}")
        yield f"{fate}: {in_words(answers)}, as {reason}."
    yield from (each.note(EARLIER_ANSWER) for each in past.unsettled())


def _reason(doubt: Doubt) -> str:
    if doubt.cause == "conflict":
        return "no weighted sum of the columns, as they are read now, fits them all"
    columns = [f'"{printable(name, 40)}"' for name in doubt.columns[:5]]
    where = f"in {in_words(columns)} " if columns else ""
    return f"the rows differed {where}in a way that is no longer scored"
