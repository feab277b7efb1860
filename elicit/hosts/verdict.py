"""How sure a result is, in plain words. Only a `regret_bound` is ever called proved."""

import math
from collections.abc import Callable

from elicit.protocol import Comparison, Result, Status

_ENDINGS = {
    Status.BUDGET: "The questions ran out, so this is a best guess.",
    Status.STOPPED: "You finished early, so this is a best guess.",
    Status.UNPROVEN: "This is a best guess.",
}


def verdict(result: Result, epsilon: float) -> str:
    sentences = [_ENDINGS.get(result.status), _assurance(result, epsilon), _slips(result)]
    return " ".join(filter(None, sentences))


def _assurance(result: Result, epsilon: float) -> str:
    if result.regret_bound is not None and result.regret_bound < 1:
        claim = _closeness(result.regret_bound)
        ties = " Ties may add up to twice the largest gap that you would call a tie."
        return (
            f"Proved: this is {claim}, if every answer was right and your taste is a weighted "
            f"sum of the columns.{ties if result.up_to_ties else ''}"
        )
    # A tolerant search ends unproven when the answers fit no taste, and its odds then mean little.
    if result.confidence is not None and result.status is not Status.UNPROVEN:
        # Sampling cannot show certainty, however many of the samples agree.
        chance = _percent(min(result.confidence, 0.99), math.floor, digits=0)
        return (
            f"About {chance} sure that this is {_closeness(epsilon)}. "
            "That is an estimate, not a proof."
        )
    return "Nothing is proved about how close it is to your best row."


def _closeness(regret: float) -> str:
    return f"within {_percent(regret, math.ceil)} of your best row" if regret else "your best row"


def _percent(share: float, towards: Callable[[float], int], digits: int = 2) -> str:
    """Rounded in the direction that promises less."""
    hundredths = round(share * 100 * 10**digits, 6) or share  # 0.05 must not become 5.01%
    return f"{towards(hundredths) / 10**digits:g}%"


def _slips(result: Result) -> str | None:
    slips: set[Comparison] = set(result.slips)
    numbers = [str(at) for at, pair in enumerate(result.comparisons, 1) if pair in slips]
    if len(numbers) == 1:
        return f"Your answer to question {numbers[0]} was probably a slip."
    if numbers:
        listed = f"{', '.join(numbers[:-1])} and {numbers[-1]}"
        return f"Your answers to questions {listed} were probably slips."
    return None
