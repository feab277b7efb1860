"""What a session can tell a crowd about its person."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elicit.hosts.saving.row_facts import RowFacts
from elicit.hosts.transcript import Answers
from elicit.methods.past import Round
from elicit.methods.settings import Tolerant
from elicit.options import Options
from elicit.rows.recall import Cells
from elicit.rows.source import Described, RowSource


@dataclass(frozen=True)
class Testimony:
    """The answers that stand, and the `cells` of their rows by index. `name` may be empty."""

    rows: Described
    rounds: Sequence[Round]
    cells: Mapping[int, Cells]
    seed: int
    name: str

    @staticmethod
    def of(
        rows: Described, options: Options, answers: Answers, facts: RowFacts, name: str
    ) -> "Testimony":
        past = answers.past
        cells = {
            index: facts.cells(rows, item)
            if isinstance(rows, RowSource)
            else item.record or item.vector.tolist()
            for index, item in past.rows.items()
        }
        # A crowd allows for mistakes, so it takes the answers that Tolerant would.
        rounds = [
            made
            for made in past.in_force(Tolerant())
            if all(pair.left in cells and pair.right in cells for pair in made)
        ]
        return Testimony(rows, rounds, cells, options.seed, name)
