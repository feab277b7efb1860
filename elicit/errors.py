"""Errors, split by whose fault they are."""

from collections.abc import Iterable

from elicit.protocol import Comparison


class ElicitError(Exception):
    """The base of every error that elicit raises on purpose.

    An error ends a generator for good, so `answered` carries the answers given until then.
    Hand them to a new search as `known`, and nothing is lost. An error from a source of rows
    keeps its own type, and is given the same attribute.
    """

    answered: tuple[Comparison, ...] = ()


class InvalidInput(ElicitError, ValueError):
    """The rows or the options cannot be used."""


class InvalidAnswer(ElicitError):
    """The reply is not an `Answer`, or does not belong to the pending question."""


class InconsistentAnswers(ElicitError):
    """No weights agree with `comparisons` and the known directions together."""

    def __init__(self, message: str, comparisons: Iterable[Comparison] = ()) -> None:
        super().__init__(message)
        self.comparisons = tuple(comparisons)


class SessionMismatch(ElicitError):
    """A saved session is damaged, comes from a newer version, or belongs to other data."""
