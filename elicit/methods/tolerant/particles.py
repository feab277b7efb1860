"""Tastes sampled from a model, and moved by Hamiltonian Monte Carlo to fit the answers.

A particle is a column of standard normal numbers: the hidden causes of its scales, its
coefficients and its habits. So the prior is round, and all particles share each matrix product.
"""

from collections.abc import Sequence

import numpy as np

from elicit.methods.tolerant.answers import Answers, HabitPrior, Habits, Likelihood
from elicit.methods.tolerant.priors import STEEPNESS, Part, switch
from elicit.protocol import Indices, Mask, Rng, Singles, Vector

JOURNEY = 1.5  # the length of a move: a quarter turn round the prior, which forgets the start
MOST_LEAPS, FEW_LEAPS = 20, 6  # in a full move and in a brief one, however short they must be
LONGEST_LEAP = 0.2
ACCEPTANCE = 0.7  # the share of moves that should be taken, to which the leaps adapt
ADAPTING, MOST_NOISES = 1.5, 4.0  # how fast they adapt, and their limit in units of the noise
JITTER = (0.6, 1.2)  # times the length of a leap, so that no particle goes round in a circle
HABIT_STRIDES = (0.8, 0.4, 0.2)  # long and short, as the answers may pin the habits down or not
TYPICAL_OF = 2000  # particles, which give a typical weight to within a few percent


class Particles:
    def __init__(self, parts: Sequence[Part], habits: HabitPrior, count: int, rng: Rng) -> None:
        self._habit_prior, self._rng = habits, rng
        causes = list(dict.fromkeys(cause for part in parts for cause in part.causes))
        effects = [[part.causes.get(cause, 0) for cause in causes] for part in parts]
        self._effects = np.array(effects, dtype=np.float32)
        laws = np.array([[[cause.slope], [cause.rise], [cause.edge]] for cause in causes])
        self._slopes, self._rises, self._edges = laws.astype(np.float32).swapaxes(0, 1)
        self._medians = np.log([[part.scale] for part in parts], dtype=np.float32)
        self._part = np.repeat(np.arange(len(parts)), [len(part.leanings) for part in parts])
        self._leanings = np.concatenate([part.leanings for part in parts], dtype=np.float32)
        self._positive = np.flatnonzero(np.concatenate([part.positive for part in parts]))
        self._causes = len(causes)
        self._state = self._normal(self._causes + len(self._part), count)
        self._habit_draws = self._normal(3, count)
        self._leap = 1.0  # in units of a particle's noise
        self._worked_out: tuple[Singles, Singles, Singles] | None = None

    def __len__(self) -> int:
        return int(self._state.shape[1])

    @property
    def habits(self) -> Habits:
        return self._habit_prior(self._habit_draws)

    def weights(self) -> Singles:
        """One row for each feature, and one column for each particle."""
        return self._current()[1]

    def appeal_scales(self) -> Singles:
        return np.asarray(self._current()[2][-1])

    def _current(self) -> tuple[Singles, Singles, Singles]:
        """The state with its weights and scales, which are asked for many times between moves."""
        if self._worked_out is None or self._worked_out[0] is not self._state:
            weights, _, scales, _ = self._weights(self._state)
            self._worked_out = self._state, weights, scales
        return self._worked_out

    def add_appeals(self, count: int) -> None:
        """Further features, each the own appeal of one row."""
        self._part = np.append(self._part, np.full(count, len(self._medians) - 1))
        self._leanings = np.append(self._leanings, np.zeros(count, dtype=np.float32))
        self._state = np.vstack([self._state, self._normal(count, len(self))])

    def resample(self, weights: Vector, count: int) -> None:
        """Systematic resampling: each particle is copied in proportion to its weight."""
        cumulative = np.cumsum(weights)
        marks = (self._rng.random() + np.arange(count)) / count * cumulative[-1]
        chosen: Indices = np.searchsorted(cumulative, marks).clip(max=len(weights) - 1)
        chosen = self._rng.permutation(chosen)
        self._state = self._state.take(chosen, axis=1)
        self._habit_draws = self._habit_draws.take(chosen, axis=1)

    def move(self, answers: Answers, *, briefly: bool = False) -> None:
        self._move_habits(answers)
        self._move_tastes(answers, FEW_LEAPS if briefly else MOST_LEAPS)

    def _move_habits(self, answers: Answers) -> None:
        worths = answers.gaps @ self.weights()
        fit = Likelihood(answers, self.habits).logs(worths).sum(axis=0)
        for stride in HABIT_STRIDES:
            # A step that keeps the prior, so only the answers can object.
            draws = (1 - stride**2) ** 0.5 * self._habit_draws + stride * self._normal(3, len(self))
            proposed = Likelihood(answers, self._habit_prior(draws)).logs(worths).sum(axis=0)
            taken = self._accepts(proposed - fit)
            self._habit_draws[:, taken], fit[taken] = draws[:, taken], proposed[taken]

    def _move_tastes(self, answers: Answers, most_leaps: int) -> None:
        habits = self.habits
        likelihood = Likelihood(answers, habits)
        members = np.eye(len(self._medians), dtype=np.float32)[:, self._part]

        def energy(state: Singles, speed: Singles) -> Singles:
            fit = likelihood.logs(answers.gaps @ self._weights(state)[0]).sum(axis=0)
            return np.asarray((state * state + speed * speed).sum(axis=0) / 2 - fit)

        leap = np.minimum(self._leap * habits.noise, LONGEST_LEAP)
        leap *= self._rng.uniform(*JITTER, len(self)).astype(np.float32)
        state, speed = self._state.copy(), self._normal(*self._state.shape)
        with np.errstate(all="ignore"):  # a particle that flies off is refused below
            before = energy(state, speed)
            speed *= leap
            state += speed / 2
            for _ in range(min(round(JOURNEY / float(np.median(leap))), most_leaps)):
                force = self._force(state, answers.gaps, likelihood, members)
                force *= leap * leap
                speed += force
                state += speed
            state -= speed / 2
            taken = self._accepts(before - energy(state, speed / leap))
        self._state = np.where(taken, state, self._state)
        change = float(np.exp(ADAPTING * (taken.mean() - ACCEPTANCE)))
        self._leap = min(self._leap * change, MOST_NOISES)

    def _force(
        self, state: Singles, gaps: Singles, likelihood: Likelihood, members: Singles
    ) -> Singles:
        """The gradient of the log posterior."""
        weights, gains, scales, steepness = self._weights(state)
        pull = gaps.T @ likelihood.slopes(gaps @ weights)
        force = np.empty_like(state)
        np.multiply(pull, gains, out=force[self._causes :])
        weights *= pull
        on_parts = members @ weights
        on_parts -= scales * scales * on_parts.sum(axis=0)  # the scales are normalised
        force[: self._causes] = self._effects.T @ on_parts * steepness
        force -= state
        return force

    def _scales(self, state: Singles) -> tuple[Singles, Singles]:
        """The scale of each part, and the derivative of each cause's effect."""
        causes = state[: self._causes]
        switches = switch(causes - self._edges)
        effects = self._slopes * causes + self._rises * switches
        scales = np.exp(self._medians + self._effects @ effects)
        scales /= np.sqrt(np.einsum("ij,ij->j", scales, scales))
        return scales, self._slopes + STEEPNESS * self._rises * (1 - switches * switches)

    def _weights(self, state: Singles) -> tuple[Singles, Singles, Singles, Singles]:
        scales, steepness = self._scales(state)
        gains = scales.take(self._part, axis=0)
        weights = state[self._causes :] + self._leanings[:, None]
        if len(self._positive):
            gains[self._positive] *= np.sign(weights[self._positive])
        weights *= gains
        return weights, gains, scales, steepness

    def _accepts(self, log_ratios: Singles) -> Mask:
        return np.asarray(-self._rng.standard_exponential(len(self)) < log_ratios)

    def _normal(self, rows: int, columns: int) -> Singles:
        return self._rng.standard_normal((rows, columns), dtype=np.float32)


def typical_weights(parts: Sequence[Part]) -> Vector:
    """The root mean square of each feature's weight, before any answer. It is always the same."""
    particles = Particles(parts, HabitPrior(1, 0, 0), TYPICAL_OF, np.random.default_rng(0))
    return np.asarray(np.sqrt((particles.weights().astype(np.float64) ** 2).mean(axis=1)))
