"""The plan of an optimisation: a choice between starts, more steps, and checks on a finer grid.

All starts take a few steps, then the best two, and then the best one alone. That is a multistart
in the manner of successive halving (Jamieson and Talwalkar 2016, "Non-stochastic best arm
identification and hyperparameter optimization").

Work is counted in single solves of the lens that came in. It is estimated and never timed, so that
every run takes the same steps.
"""

import math
import operator
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...checks.errors import LensError
from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...quantities.units import C0
from ...solvers.fullwave.solver import FullWave
from ...solvers.threads import cores, thread_map
from ...solvers.workers import executor_map
from .kinds import ROUNDS, kind_of
from .local_search import Evaluation, LocalSearch
from .mounting import Mounting
from .objective import CHECKING, NOTCH, SHAPING, Objective

# For each row that counts.
BUDGET = 120.0
# A search that expects less than this of its next step, in dB, has converged.
_CONVERGED = 2e-4
# One that has passed a check is not corrected, and checked again, for less than this.
_SETTLED = 1e-3
# The steps over which `LensKind.least_progress` is taken.
_STALLED_STEPS = 10
# A limit that is missed by fewer dB than this earns a round of steps past the budget.
_NEAR_MISS = 1.0
# Over a band, where a miss may show between the rows, there may be so many such rounds.
_ROUNDS_OVER_A_BAND = 3
# Most searches converge before their budget is spent, so the bar shows this power of what is left.
_EARLY_END = 1.35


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
        self._refusal, self._added = "", False
        self._roomy, self._coarse = False, False

    @property
    def leader(self) -> LocalSearch:
        return min(self.searches, key=lambda search: search.sqp.current.cost)

    def run(self, searches: list[LocalSearch]) -> None:
        """A start's merit says little of its local optimum, but that after a few steps does."""
        self._given = [self.problem, *searches[0].variables.problems[1:]]
        self._check(self._given)
        # A limit may turn on a hundredth of the field, which a coarse grid does not hold.
        ripples = kind_of(self.problem.shape).ripples
        self._coarse = ripples and len(searches) > 1 and not self.objective.limits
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
            self._leave_coarse_grid()
        if self.objective.limits:
            self._meet_limits()
        else:
            self._finish()
            self._check_leader()

    def _leave_coarse_grid(self) -> None:
        """It serves only the first round, which has the most starts and the longest steps."""
        if self._coarse:
            self._coarse = False
            for search in self.searches:
                search.warm_starts.clear()
            best = {search: search.best.coefficients for search in self.searches}
            for search, evaluation in self._evaluate(best).items():
                search.restart(evaluation)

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
        if NOTCH in objective.limits:
            self.objective = search.objective = objective = objective.evened(search.best.figures)
            search.restart(search.best)
        self._solve_all_rows()
        self._step_until(0.55, least=2)
        self._add_peaks()
        self._correct(search.best.figures)
        self._step_until(0.75, checks=1, least=2)
        self._correct(figures := self._check_leader())
        search.sqp.proposal()
        if objective.misses(figures, spare=True) or search.sqp.predicted_decrease > _SETTLED:
            self._step_until(1, checks=1, least=3)
        for _ in range(1 if objective.between is None else _ROUNDS_OVER_A_BAND):
            self._add_peaks()
            figures = self._check_leader()
            miss = max(objective.misses(figures, spare=True).values(), default=0)
            if not (miss and (miss < _NEAR_MISS or self._loses_merit(figures) or self._added)):
                return
            self._correct(figures)
            self._step_until(0, least=4)
        self._add_peaks()
        self._check_leader()

    def _solve_all_rows(self) -> None:
        search, count = self.leader, self.objective.hertz.size
        if search.solved.size < count:
            search.objective, search.solved = self.objective, np.arange(count)
            if search.offsets.ndim > 1:
                search.offsets = np.pad(search.offsets, [(0, count - len(search.offsets)), (0, 0)])
            search.restart(self._evaluate({search: search.best.coefficients})[search])

    def _add_peaks(self) -> None:
        """Holds the limits where the leader peaks between the rows. Earlier checks missed those."""
        before = self.objective
        if before.between is not None:
            self.objective = before.with_peaks(list(map(self.mounting.built, self.leader.problems)))
        self._added = self.objective is not before
        if self._added:
            given, rows = self.checked[0], range(before.hertz.size, self.objective.hertz.size)
            figures = np.vstack([given.figures, self._checked(self._given, rows)])
            self.checked = [Checked(self.problem, figures, figures)]
            self._solve_all_rows()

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
        return self.objective.merit(figures) < self.objective.merit(self.checked[0].figures)

    def _step_until(self, share: float, checks: int = 0, least: int = 0) -> None:
        """Step until this share of the budget is spent, less that which the `checks` will take."""
        for _ in range(least):
            self._step()
        costs, stalled = [math.inf] * _STALLED_STEPS, kind_of(self.problem.shape).least_progress
        while self._can_step(share, checks):
            costs.append(self.leader.sqp.current.cost)
            if len(self.searches) == 1 and costs[-1 - _STALLED_STEPS] - costs[-1] < stalled:
                return
            self._step()

    def _can_step(self, share: float, checks: int) -> bool:
        end = share * self._budget - checks * self._work(self.leader.problem)[1]
        promising = (search.sqp.predicted_decrease > _CONVERGED for search in self.searches)
        return self._spent < end and any(promising)

    def _step(self) -> None:
        proposals = {search: search.sqp.proposal() for search in self.searches}
        if len(proposals) == 1 and self.leader.sqp.has_converged(_CONVERGED):
            self._spent += self.leader.solved.size * self._work(self.leader.problem)[0]
            return
        evaluations = self._evaluate(proposals)
        for search in proposals:
            if search in evaluations:
                search.update(evaluations[search])
            else:
                search.sqp.refuse()
        self._bar.set_postfix_str(self.objective.goal.text(self.leader.best.merit), refresh=False)
        done = 1 - max(1 - self._spent / self._budget, 0) ** _EARLY_END
        self._bar.update(min(math.floor(100 * done), 99) - self._bar.n)

    def _evaluate(self, trials: dict[LocalSearch, Real]) -> dict[LocalSearch, Evaluation]:
        """Solves each search's trial coefficients, all in one batch, if the mount holds them."""
        tasks, built = [], {}
        linearize = replace(self.objective, rough=len(trials) > 1, coarse=self._coarse).linearize
        for search, coefficients in trials.items():
            problems = search.shaped(coefficients)
            self._spent += search.solved.size * self._work(problems[0])[0]
            try:
                built[search] = problems = list(map(self.mounting.built, problems))
            except LensError as error:
                self._refusal = str(error)
                continue
            for n in search.solved:
                at = problems[self.objective.variant(n)], float(self.objective.hertz[n])
                tasks.append(partial(linearize, *at, search.warm_starts.get(n)))
        results = iter(self._run_batch(tasks, SHAPING))
        return {
            s: s.evaluation(trials[s], self.mounting, problem, [next(results) for _ in s.solved])
            for s, problem in built.items()
        }

    def _check_leader(self) -> Complex:
        """A leader that has not moved since its last check keeps that one."""
        if self.checked[-1].coarse is self.leader.best.figures:
            self._spent += self._work(self.leader.problem)[1]
            return self.checked[-1].figures
        return self._check(self.leader.problems, self.leader.best.figures)

    def _check(self, problems: list[Problem], coarse: Complex | None = None) -> Complex:
        figures = self._checked(problems, range(self.objective.hertz.size))
        self._spent += self._work(problems[0])[1]
        self.checked.append(Checked(problems[0], figures, figures if coarse is None else coarse))
        return figures

    def _checked(self, problems: list[Problem], rows: range) -> Complex:
        built, objective = list(map(self.mounting.built, problems)), self.objective
        cases = ((built[objective.variant(n)], float(objective.hertz[n])) for n in rows)
        return np.array(self._run_batch([partial(objective.check, *x) for x in cases], CHECKING))

    def _run_batch(self, tasks: Sequence[partial[Any]], method: FullWave) -> list[Any]:
        """Each task takes the keyword `tick`, after a problem and a frequency."""
        if self._executor is None:
            fits = len(tasks) > 1 and self._fits(method, *tasks[-1].args[:2])
            run = partial(thread_map, lambda task: task(tick=lambda: self._bar.update(0)))
            # A task that would leave the other cores idle has them for threads of its own.
            together = len(tasks) - (len(tasks) % cores() == 1)
            return run(tasks[:together], fits) + run(tasks[together:])
        each = [(task,) for task in tasks]
        return executor_map(self._executor, operator.call, each, lambda _: self._bar.update(0))

    def _fits(self, method: FullWave, problem: Problem, frequency: float) -> bool:
        """On each core. Asking takes a mesh, so the steps do not while the last check did fit."""
        if method is CHECKING:
            self._roomy = method.fits_on_each_core(problem, frequency)
            return self._roomy
        return self._roomy or method.fits_on_each_core(problem, frequency)

    def _work(self, problem: Problem) -> tuple[float, float]:
        """`Objective.work` for this shape. It grows with the length that the lens takes along z."""
        shape, wavelength = problem.shape, C0 / problem.design_frequency
        deep, usual = (s.z_exit - s.z_entry + wavelength for s in (shape, self.problem.shape))
        work = np.array(kind_of(shape).work) * np.clip(deep / usual, 0.8, 2.5)
        step, check = self.objective.work(*work)
        return step * self.objective.shifts(problem, problem.design_frequency).size, check
