"""What a search is told of the people who came before. `elicit.Crowd` works it out."""

from abc import ABC, abstractmethod

from elicit.protocol import Matrix, Singles, Vector
from elicit.rows.source import Block, Described


class Adviser(ABC):
    @abstractmethod
    def _advice_on(self, rows: Described) -> "Advice | None":
        """As things stand now, for a search on these rows. `None` if nobody has been heard."""


class Advice(Adviser):
    """It never changes. Sizes are in deviations of a row's worth to one person."""

    @property
    @abstractmethod
    def sizes(self) -> Vector:
        """Of the mean taste, and then of each way in which people differ from it."""

    @property
    @abstractmethod
    def favourites(self) -> list[int]:
        """The indices of a few rows whose own appeal is highest."""

    @abstractmethod
    def tastes(self, rows: Block) -> Matrix:
        """A row for each of `sizes`, scaled to a deviation of 1, and a column for each row."""

    @abstractmethod
    def appeal_sizes(self, rows: Block) -> Singles:
        """1 for a row that nobody has seen, and less as more of its appeal is known."""
