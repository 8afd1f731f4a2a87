"""Solves a MIP with HiGHS: cuts on the relaxation, then the MIP in rounds of cuts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from permopt.core.errors import InputError
from permopt.core.search import Search
from permopt.core.types import Reals
from permopt.models.highs import Status, new_highs, run_highs
from permopt.models.linear_form import SparseRows

if TYPE_CHECKING:
    from permopt.models.mip_bridge import MipBridge

UNBOUNDED = "the objective is unbounded; give its variables bounds"

_RELAXATION_ROUNDS = 200
_LARGE = 1e6  # from here on, the default tolerances would blur a unit of cost
_LARGEST_COEFFICIENT = 1e13  # at 8e14, HiGHS has crashed
_GAPS = ("mip_rel_gap", "mip_abs_gap")
# With these, as with a larger tolerance, a bound of HiGHS's need not hold for our model.
_UNSOUND = (
    *("objective_bound", "solve_relaxation", "infinite_cost", "infinite_bound", "small_matrix_value"),
    *("user_objective_scale", "user_bound_scale"),
)


class HighsBackend:
    def __init__(self, options: dict[str, Any]) -> None:
        self._options = {name: _converted(name, value) for name, value in options.items()}

    def run(self, program: MipBridge, search: Search) -> None:
        try:
            _Run(program, search, dict(self._options)).run()
        except OverflowError:
            program.distrust = "the numbers are too large for HiGHS"


def _converted(name: str, value: Any) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status, default = highs.getOptionValue(name)
    if status != highspy.HighsStatus.kOk:
        raise InputError(f"HiGHS has no option {name!r}")
    given = str(value).lower() if isinstance(default, bool) else str(value)
    try:
        is_number = isinstance(default, str | bool) or not math.isnan(float(given))
    except ValueError:
        is_number = False
    if not is_number or highs.setOptionValue(name, given) != highspy.HighsStatus.kOk:
        raise InputError(f"the HiGHS option {name} cannot be {value!r:.60}")
    return highs.getOptionValue(name)[1]


def _load(highs: Any, program: MipBridge, lower: Reals, upper: Reals) -> int:
    """Returns how many blocks of rows went in."""
    empty, blocks = np.zeros(0, dtype=np.int32), list(program.blocks)
    highs.addCols(len(lower), program.cost, lower, upper, 0, empty, empty, np.zeros(0))
    highs.changeObjectiveOffset(program.constant)
    for rows in blocks:
        _add_rows(highs, rows)
    return len(blocks)


def _add_rows(highs: Any, rows: SparseRows) -> None:
    if np.abs(rows.values).max(initial=0) > _LARGEST_COEFFICIENT:
        raise OverflowError
    status = highs.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.values), *rows[2:5])
    if status == highspy.HighsStatus.kError:
        raise OverflowError


def _set_integrality(highs: Any, program: MipBridge, are_integral: bool) -> None:
    columns = np.flatnonzero(program.integer).astype(np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), are_integral, dtype=np.uint8))


def _point_in(highs: Any) -> Reals | None:
    has_one = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if has_one else None


def complete(program: MipBridge, point: Reals, search: Search) -> Reals | None:
    """The point with the best values for those that are NaN, if any keep every row."""
    known = ~np.isnan(point)
    highs = new_highs(search, mip_feasibility_tolerance=1e-9)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(search.stopped))
    try:
        _load(highs, program, np.where(known, point, program.lower), np.where(known, point, program.upper))
    except OverflowError:
        return None
    _set_integrality(highs, program, True)
    return _point_in(highs) if run_highs(highs, search) != Status.kUnbounded else None


class _Run:
    def __init__(self, program: MipBridge, search: Search, options: dict[str, Any]) -> None:
        self.program, self.search = program, search
        self.error: BaseException | None = None
        self.loaded = 0  # blocks of rows
        self.handed_cost = search.cost  # of the last incumbent that HiGHS was given
        search.limit(options.pop("time_limit", math.inf))
        threads = options.pop("threads", 0) or search.threads
        highs = self.highs = new_highs(search, threads, output_flag=True, log_to_console=False)
        largest = max(np.abs(each).max(initial=0) for each in (program.cost, program.blocks[0].values))
        if largest > _LARGE or isinstance(program.unit, float):
            highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
            highs.setOptionValue("mip_abs_gap", 0.0)
        self.is_sound = True
        for name, value in options.items():
            self._set_option(name, value)

    def _set_option(self, name: str, value: Any) -> None:
        ours = self.highs.getOptionValue(name)[1]
        is_unsound = (name in _UNSOUND and value != ours) or (name.endswith("tolerance") and value > ours)
        is_unsound |= name == "solver" and value not in ("choose", "simplex")  # its LP values are rough
        if is_unsound or (name in _GAPS and value > ours):
            self.search.loosened_by = name
        self.is_sound &= not is_unsound
        self.highs.setOptionValue(name, value)

    def run(self) -> None:
        highs, search, program = self.highs, self.search, self.program
        if search.log:
            highs.cbLogging.subscribe(lambda event: self._guarded(search.log, event.message))
        self.loaded = _load(highs, program, program.lower, program.upper)
        self._try_start()
        highs.cbSimplexInterrupt.subscribe(self._interrupt_if_stopped)
        highs.cbIpmInterrupt.subscribe(self._interrupt_if_stopped)
        if self._cut_relaxation():
            highs.cbSimplexInterrupt.clear()
            highs.cbMipInterrupt.subscribe(self._follow_bound)
            highs.cbMipImprovingSolution.subscribe(lambda event: self._guarded(self._take, event))
            if search.is_fed:
                highs.cbMipUserSolution.subscribe(lambda event: self._guarded(self._inject, event))
            _set_integrality(highs, program, True)
            while not search.stopped and self._solve_round():
                pass

    def _hand_over(self) -> Reals | None:
        """Last before a run, since adding a row discards it."""
        self.handed_cost = self.search.cost
        if (point := self.program.start(self.search)) is not None:
            known = np.flatnonzero(~np.isnan(point)).astype(np.int32)
            self.highs.setSolution(len(known), known, point[known])
        return point

    def _try_start(self) -> None:
        """See whether this solver makes the start its incumbent, now: the relaxation may end the solve."""
        highs = self.highs
        if self.search.best is None:
            return
        presolve = highs.getOptionValue("presolve")[1]
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", 0.0)
        _set_integrality(highs, self.program, True)
        self._hand_over()
        highs.run()
        self.search.start_accepted = _point_in(highs) is not None
        highs.setOptionValue("presolve", presolve)
        _set_integrality(highs, self.program, False)
        highs.clearSolver()

    def _cut_relaxation(self) -> bool:
        """Returns whether the relaxation has a solution, or at least was not shown to have none."""
        for rounds in range(_RELAXATION_ROUNDS):
            status = run_highs(self.highs, self.search)
            if status == Status.kInfeasible:
                self._close()
                return False
            if status != Status.kOptimal:
                break
            if self.is_sound and not self.program.distrust:
                self.search.prove_root(self.program.bound(self.highs.getObjectiveValue(), self.search))
                if rounds == 0:
                    self.search.lp_bound = self.search.root_bound
            self.search.check()
            self.program.cut_relaxation(np.array(self.highs.getSolution().col_value), self.search)
            if not self._add_cuts():
                break
        return True

    def _solve_round(self) -> bool:
        """Solve the MIP with the cuts so far. Returns whether its optimum broke more."""
        highs, search = self.highs, self.search
        status = self._run_mip()
        if status == Status.kInfeasible and isinstance(self.program.unit, float) and search.best is None:
            highs.setOptionValue("presolve", "off")  # it has lost every point among floats that nearly tie
            status = self._run_mip()
        info = highs.getInfo()
        search.count("nodes", max(0, info.mip_node_count))
        search.count("rounds")
        if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            self._settle_unbounded()
            return False
        if status == Status.kInfeasible:
            self._close()
            return False
        if (point := _point_in(highs)) is not None:
            self.program.take(point, search)
        if self.program.integer.any() and status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            self._prove(info.mip_dual_bound)
        if status != Status.kOptimal:
            return False
        if self._add_cuts():
            return True
        if not search.proved:
            search.stats.setdefault("reason", "the solver's tolerances leave a gap")
        return False

    def _run_mip(self) -> Any:
        self.highs.clearSolver()  # or the relaxation's point would be taken for a start
        self._hand_over()
        self.highs.setOptionValue("time_limit", self.search.seconds_left + 1e-3)
        self.highs.run()
        if self.error:
            raise self.error
        return self.highs.getModelStatus()

    def _settle_unbounded(self) -> None:
        """The relaxation may have no least value. Then the model has none either, or no solution at all."""
        columns = np.arange(len(self.program.cost), dtype=np.int32)
        self.highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
        self.highs.cbMipInterrupt.clear()
        self.highs.cbMipInterrupt.subscribe(self._interrupt_if_stopped)
        while self.search.best is None and not self.search.stopped:
            if self._run_mip() == Status.kInfeasible:
                self._close()
            elif (point := _point_in(self.highs)) is not None:
                self.program.take(point, self.search)
            if not self._add_cuts():
                break
        if self.search.best is not None and not self.program.distrust:
            raise InputError(UNBOUNDED)

    def _take(self, event: Any) -> None:
        self.program.take(np.array(event.data_out.mip_solution), self.search)

    def _inject(self, event: Any) -> None:
        """HiGHS passes over a solution that is no better than its own."""
        if self.search.cost < self.handed_cost:
            self.handed_cost = self.search.cost
            point = self.program.start(self.search)
            if point is not None and not np.isnan(point).any():
                event.data_in.setSolution(point)

    def _add_cuts(self) -> bool:
        fresh = self.program.blocks[self.loaded :]
        self.loaded += len(fresh)
        for rows in fresh:
            _add_rows(self.highs, rows)
        return bool(fresh)

    def _prove(self, objective: float) -> None:
        if self.is_sound:
            self.search.prove(self.program.bound(objective, self.search))

    def _close(self) -> None:
        if self.is_sound:
            self.program.take_infeasible(self.search)

    def _interrupt_if_stopped(self, event: Any) -> None:
        if self.search.stopped_by or self.error:
            event.interrupt()

    def _follow_bound(self, event: Any) -> None:
        self._guarded(self._prove, event.data_out.mip_dual_bound)
        self._interrupt_if_stopped(event)

    def _guarded(self, action: Callable[[Any], object] | None, argument: Any) -> None:
        """An exception must not cross HiGHS's C++ frames."""
        try:
            if action:
                action(argument)
        except BaseException as error:
            self.error = self.error or error
