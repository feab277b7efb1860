"""A session as text, and back: on the same rows or on changed ones."""

from elicit.hosts.saving.format import options_of, with_answer

__all__ = ["options_of", "with_answer"]
