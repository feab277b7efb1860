"""What a reply means: which row was chosen, and the comparisons that this makes."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from elicit.errors import InvalidAnswer
from elicit.protocol import Answer, Item

Choice: TypeAlias = int | Answer
"""The position of the chosen row, from 0; or `TIE`, `SKIP` or `STOP`."""

_WORDS: dict[str, Choice] = {**{word: word for word in Answer}, Answer.LEFT: 0, Answer.RIGHT: 1}


def read_reply(reply: Any, items: Sequence[Item]) -> Choice:
    if isinstance(reply, Item):
        if reply not in items:
            raise InvalidAnswer(f"row {reply.index} is not an answer: it is not in the question")
        return items.index(reply)
    meanings = _WORDS | {str(at + 1): at for at in range(len(items))}
    if isinstance(reply, str) and (word := reply.strip().lower()) in meanings:
        return meanings[word]
    raise InvalidAnswer(
        f"{reply!r} is not an answer; send one of {', '.join(Answer)}, "
        f'the chosen Item, or its place as text, "1" to "{len(items)}"'
    )


def reply_of(choice: Choice) -> str:
    """A reply that `read_reply` takes for `choice`: an `Answer`, if there is one for it."""
    if isinstance(choice, Answer):
        return choice
    return (Answer.LEFT, Answer.RIGHT)[choice] if choice < 2 else str(choice + 1)


def pairs_of(items: Sequence[Item], choice: Choice) -> Iterator[tuple[Item, Item, Answer]]:
    """The chosen row against each other, in the order shown. The first row stands in for none."""
    if isinstance(choice, Answer):
        yield from ((items[0], other, choice) for other in items[1:])
    else:
        yield from ((other, items[choice], Answer.RIGHT) for other in items[:choice])
        yield from ((items[choice], other, Answer.LEFT) for other in items[choice + 1 :])
