"""What a search is told of the people who came before. `elicit.Crowd` works it out."""

from abc import ABC, abstractmethod

from elicit.protocol import Matrix, Singles
from elicit.rows.source import Block, Described


class Adviser(ABC):
    @abstractmethod
    def _advice_on(self, rows: Described) -> "Advice | None":
        """As things stand now, for a search on these rows. `None` if nobody has been heard."""


class Advice(Adviser):
    """It never changes. Worths are in deviations of a row's worth to one person."""

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """The names of the columns for which the crowd has a taste."""

    @property
    @abstractmethod
    def favourites(self) -> list[int]:
        """The indices of a few rows whose own appeal is highest."""

    @abstractmethod
    def tastes(self, rows: Block) -> Matrix:
        """Worths, with a column for each of `rows`.

        The first row is the mean taste. Then comes one for each way in which people differ from
        it, and last the part of the mean taste that lies in each of the `columns`.
        """

    @abstractmethod
    def appeal_sizes(self, rows: Block) -> Singles:
        """1 for a row that nobody has seen, and less as more of its appeal is known."""
