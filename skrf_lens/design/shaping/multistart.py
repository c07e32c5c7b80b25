"""The plan of an optimisation: a choice between starts, more steps, and checks on a finer grid.

All starts take a few steps, then the best two, and then the best one alone. That is a multistart
in the manner of successive halving (Jamieson and Talwalkar 2016, "Non-stochastic best arm
identification and hyperparameter optimization").

Work is counted in single solves of the lens that came in. It is estimated and never timed, so that
every run takes the same steps.
"""

import math
import operator
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...checks.errors import LensError
from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...quantities.units import C0
from ...solvers.workers import executor_map
from .kinds import ROUNDS, kind_of
from .local_search import Evaluation, LocalSearch
from .mounting import Mounting
from .objective import Objective

# For each frequency.
BUDGET = 120.0
# A search that expects less than this of its next step, in dB, has converged.
_CONVERGED = 2e-4
# The steps over which `LensKind.least_progress` is taken.
_STALLED_STEPS = 10
# A limit that is missed by fewer dB than this earns a round of steps past the budget.
_NEAR_MISS = 1.0


@dataclass(frozen=True, eq=False)
class Checked:
    """A bare shape, and its figures as built on the fine grid, and as the coarse one gave them."""

    problem: Problem
    figures: Complex
    coarse: Complex


class Multistart:
    """Solves on `executor`, if there is one, and shows its progress in percent on `bar`.

    `checked` holds the lens that came in and then others. `searches` are those still going.
    """

    def __init__(
        self, mounting: Mounting, objective: Objective, executor: Executor | None, bar: Any
    ) -> None:
        self.mounting, self.problem, self.objective = mounting, mounting.antenna.model, objective
        self._executor, self._bar = executor, bar
        self.checked: list[Checked] = []
        self.searches: list[LocalSearch] = []
        self._budget, self._spent = BUDGET * objective.counted.size, 0.0
        self._refusal = ""

    @property
    def leader(self) -> LocalSearch:
        return min(self.searches, key=lambda search: search.sqp.current.cost)

    def run(self, searches: list[LocalSearch]) -> None:
        """A start's merit says little of its local optimum, but that after a few steps does."""
        self._check(self.problem)
        for search, evaluation in self._evaluate({s: s.first for s in searches}).items():
            search.restart(evaluation)
            self.searches.append(search)
        if not self.searches:
            raise LensError(
                f"The mount holds none of the shapes that keep the limits. {self._refusal}"
            )
        for share, kept in ROUNDS if self.objective.limits else kind_of(self.problem.shape).rounds:
            self._step_until(share, least=2)
            self.searches = sorted(self.searches, key=lambda search: search.sqp.current.cost)[:kept]
        if self.objective.limits:
            self._meet_limits()
        else:
            self._finish()
            self._check_leader()

    def _finish(self) -> None:
        """Step until the budget is spent, or the gains are small beside the grid's own error."""
        search, merits = self.leader, [-math.inf] * _STALLED_STEPS
        stalled = kind_of(self.problem.shape).least_progress
        while self._can_step(1, checks=1) and search.best.merit - merits[-_STALLED_STEPS] > stalled:
            merits.append(search.best.merit)
            self._step()

    def _meet_limits(self) -> None:
        """Each check tells how the coarse grid errs near this shape, and corrects what follows."""
        objective, search = self.objective, self.leader
        search.penalty_scales = dict.fromkeys(objective.limits, 1.0)
        search.restart(search.best)
        self._step_until(0.4)
        if search.solved.size < objective.hertz.size:
            search.solved = np.arange(objective.hertz.size)
            search.restart(self._evaluate({search: search.best.coefficients})[search])
        self._step_until(0.55, least=2)
        self._correct(search.best.figures)
        self._step_until(0.75, checks=1, least=2)
        self._correct(self._check_leader())
        self._step_until(1, checks=1, least=3)
        figures = self._check_leader()
        miss = max(objective.misses(figures).values(), default=0)
        if miss and (miss < _NEAR_MISS or self._loses_merit(figures)):
            self._correct(figures)
            self._step_until(0, least=4)
            self._check_leader()

    def _correct(self, figures: Complex) -> None:
        """Take these as the leader's true figures, and raise the penalties of the limits missed.

        A limit that is far out of reach is not worth a lens with less merit than the one given.
        """
        search, loses = self.leader, self._loses_merit(figures)
        for column, miss in self.objective.misses(figures).items():
            search.penalty_scales[column] *= 0.25 if miss > _NEAR_MISS and loses else 2
        search.offsets = figures - search.best.figures
        search.restart(search.best)

    def _loses_merit(self, figures: Complex) -> bool:
        return self.objective.merit(figures - self.checked[0].figures) < 0

    def _step_until(self, share: float, checks: int = 0, least: int = 0) -> None:
        """Step until this share of the budget is spent, less that which the `checks` will take."""
        for _ in range(least):
            self._step()
        while self._can_step(share, checks):
            self._step()

    def _can_step(self, share: float, checks: int) -> bool:
        end = share * self._budget - checks * self._work(self.leader.problem)[1]
        promising = (search.sqp.predicted_decrease > _CONVERGED for search in self.searches)
        return self._spent < end and any(promising)

    def _step(self) -> None:
        proposals = {search: search.sqp.proposal() for search in self.searches}
        evaluations = self._evaluate(proposals)
        for search in proposals:
            if search in evaluations:
                search.update(evaluations[search])
            else:
                search.sqp.refuse()
        self._bar.set_postfix_str(self.objective.goal.text(self.leader.best.merit), refresh=False)
        self._bar.update(min(math.floor(100 * self._spent / self._budget), 99) - self._bar.n)

    def _evaluate(self, trials: dict[LocalSearch, Real]) -> dict[LocalSearch, Evaluation]:
        """Solves each search's trial coefficients, all in one batch, if the mount holds them."""
        tasks, built = [], {}
        linearize = replace(self.objective, rough=len(trials) > 1).linearize
        for search, coefficients in trials.items():
            problem = search.splines.shaped(coefficients)
            self._spent += search.solved.size * self._work(problem)[0]
            try:
                built[search] = problem = self.mounting.built(problem)
            except LensError as error:
                self._refusal = str(error)
                continue
            for n in search.solved:
                frequency = float(self.objective.hertz[n])
                tasks.append(partial(linearize, problem, frequency, search.warm_starts.get(n)))
        results = iter(self._run_batch(tasks))
        return {
            s: s.evaluation(trials[s], self.mounting, problem, [next(results) for _ in s.solved])
            for s, problem in built.items()
        }

    def _check_leader(self) -> Complex:
        return self._check(self.leader.problem, self.leader.best.figures)

    def _check(self, problem: Problem, coarse: Complex | None = None) -> Complex:
        self._spent += self._work(problem)[1]
        built = self.mounting.built(problem)
        tasks = [partial(self.objective.check, built, float(f)) for f in self.objective.hertz]
        figures = np.array(self._run_batch(tasks))
        self.checked.append(Checked(problem, figures, figures if coarse is None else coarse))
        return figures

    def _run_batch(self, tasks: Sequence[Callable[..., Any]]) -> list[Any]:
        """Each task takes the keyword `tick`."""
        if self._executor is None:
            return [task(tick=lambda: self._bar.update(0)) for task in tasks]
        each = [(task,) for task in tasks]
        return executor_map(self._executor, operator.call, each, lambda _: self._bar.update(0))

    def _work(self, problem: Problem) -> tuple[float, float]:
        """`Objective.work` for this shape. It grows with the length that the lens takes along z."""
        shape, wavelength = problem.shape, C0 / problem.design_frequency
        deep, usual = (s.z_exit - s.z_entry + wavelength for s in (shape, self.problem.shape))
        work = np.array(kind_of(shape).work) * np.clip(deep / usual, 0.8, 2.5)
        step, check = self.objective.work(*work)
        return step * self.objective.shifts(problem, problem.design_frequency).size, check
