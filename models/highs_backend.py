"""Solves a Pyomo formulation with HiGHS: cuts on the relaxation, then the MIP in rounds of cuts."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from permopt.core.search import Search
from permopt.core.types import Reals
from permopt.models.highs import Status, new_highs, run_highs
from permopt.models.linear_form import LinearForm, SparseRows

_RELAXATION_ROUNDS = 200
_LARGE = 1e6  # from here on, the default tolerances would blur a unit of cost
_LARGEST_TRUSTED_COEFFICIENT = 1e7  # in a row; at 1e8, HiGHS has proved wrong optima
_LARGEST_COEFFICIENT = 1e13  # at 8e14, it has crashed
_NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


def _load(highs: Any, form: LinearForm, lower: Reals, upper: Reals) -> None:
    empty = np.zeros(0, dtype=np.int32)
    highs.addCols(len(lower), form.cost, lower, upper, 0, empty, empty, np.zeros(0))
    highs.changeObjectiveOffset(form.constant)
    _add_rows(highs, form.rows)


def _add_rows(highs: Any, rows: SparseRows) -> None:
    status = highs.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.values), *rows[2:])
    if status == highspy.HighsStatus.kError:
        raise OverflowError


def _require_whole(highs: Any, form: LinearForm) -> None:
    columns = np.flatnonzero(form.integer).astype(np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))


def can_complete(form: LinearForm, point: Reals, search: Search) -> bool:
    """Whether the point's missing values can be chosen so that it meets every bound and row."""
    known = ~np.isnan(point)
    if (point < form.lower - 1e-6).any() or (point > form.upper + 1e-6).any():
        return False
    if known.all():
        return form.rows.hold_at(point)
    highs = new_highs(search)
    _load(highs, form, np.where(known, point, form.lower), np.where(known, point, form.upper))
    _require_whole(highs, form)
    return bool(run_highs(highs, search) == Status.kOptimal)


def is_trusted(form: LinearForm) -> bool:
    """Whether a floating-point solver's bounds mean anything with these rows."""
    return bool(np.abs(form.rows.values).max(initial=0) <= _LARGEST_TRUSTED_COEFFICIENT)


def solve(model: Any, form: LinearForm, search: Search) -> None:
    if not form.variables:
        search.start_accepted = True
        if form.rows.hold_at(np.zeros(0)):
            search.offer(model.decode())
        search.root_bound = search.cost
        search.exhausted()
        return
    try:
        _Session(model, form, search).run()
    except OverflowError:
        search.stats["reason"] = "the numbers are too large for HiGHS"


class _Session:
    def __init__(self, model: Any, form: LinearForm, search: Search) -> None:
        self.model, self.form, self.search = model, form, search
        self.pending: list[Any] = []  # cuts that whole points of this round broke
        self.error: BaseException | None = None
        self.trusted = is_trusted(form)
        self.largest_cost = float(np.abs(form.cost).max(initial=0))
        self.highs = new_highs(search, search.threads, output_flag=True, log_to_console=False)
        largest = max(self.largest_cost, np.abs(form.rows.values).max(initial=0))
        if largest > _LARGE or isinstance(model.unit, float):
            self.highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
            self.highs.setOptionValue("mip_abs_gap", 0.0)
        if not self.trusted:
            search.stats["reason"] = "the numbers are too large for the solver's tolerances to prove anything"

    def run(self) -> None:
        highs, search = self.highs, self.search
        if np.abs(self.form.rows.values).max(initial=0) > _LARGEST_COEFFICIENT:
            raise OverflowError
        _load(highs, self.form, self.form.lower, self.form.upper)
        highs.cbLogging.subscribe(self._read_log)
        highs.cbSimplexInterrupt.subscribe(self._interrupt_if_stopped)
        highs.cbIpmInterrupt.subscribe(self._interrupt_if_stopped)
        self._confirm_start()
        if self._cut_relaxation():
            highs.cbSimplexInterrupt.clear()
            highs.cbMipInterrupt.subscribe(self._follow_bound)
            highs.cbMipImprovingSolution.subscribe(self._take_improvement)
            _require_whole(highs, self.form)
            while not search.stopped and self._solve_round():
                pass

    def _confirm_start(self) -> None:
        """Have HiGHS judge the start before the relaxation, which may end the solve or use up its time."""
        if self.search.best is None:
            return
        point = self.model.point_of(self.form, self.search.best)
        known = ~np.isnan(point)
        lower = np.where(known, np.maximum(point - 1e-9, self.form.lower), self.form.lower)
        upper = np.where(known, np.minimum(point + 1e-9, self.form.upper), self.form.upper)
        judge = new_highs(self.search, self.search.threads)
        _load(judge, self.form, lower, upper)
        _require_whole(judge, self.form)
        self.search.start_accepted = run_highs(judge, self.search) == Status.kOptimal

    def _cut_relaxation(self) -> bool:
        """Returns whether the relaxation has a solution, or at least was not shown to have none."""
        for _ in range(_RELAXATION_ROUNDS):
            status = run_highs(self.highs, self.search)
            if status in _NO_SOLUTION:
                self._close()
                return False
            if status != Status.kOptimal:
                break
            if self.trusted:
                self.search.prove_root(self._bound(self.highs.getObjectiveValue()))
            self.search.check()
            self.form.load_point(np.array(self.highs.getSolution().col_value))
            if not self._add(list(self.model.separate())):
                break
        return True

    def _solve_round(self) -> bool:
        """Solve the MIP with the cuts so far. Returns whether its optimum broke more."""
        highs, search = self.highs, self.search
        highs.clearSolver()  # or the relaxation's point would be taken for a start
        if search.best is not None:  # last, since adding a row discards it
            point = self.model.point_of(self.form, search.best)
            known = np.flatnonzero(~np.isnan(point)).astype(np.int32)
            highs.setSolution(len(known), known, point[known])
        highs.setOptionValue("time_limit", search.seconds_left + 1e-3)
        highs.run()
        if self.error:
            raise self.error
        status, info = highs.getModelStatus(), highs.getInfo()
        search.count("nodes", max(0, info.mip_node_count))
        search.count("rounds")
        if status in _NO_SOLUTION:
            self._close()
            return False
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._take(np.array(highs.getSolution().col_value))
        if self.form.integer.any() and status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            self._prove(info.mip_dual_bound)
        cuts, self.pending = self.pending, []
        return status == Status.kOptimal and self._add(cuts)

    def _take(self, point: Reals) -> None:
        self.form.load_point(np.where(self.form.integer, np.rint(point), point))
        cuts = list(self.model.separate())
        self.pending += cuts
        if not cuts:
            self.model.offer_decoded(self.search, self.model.decode())
        elif not self.model.is_open and (repaired := self.model.repair()) is not None:
            self.search.improve(repaired)

    def _add(self, cuts: list[Any]) -> bool:
        if cuts:
            _add_rows(self.highs, self.form.rows_of(self.model.add_cuts(cuts)))
            self.search.count("cuts", len(cuts))
        return bool(cuts)

    def _bound(self, objective: float) -> int:
        floor = 5e-6 if isinstance(self.model.unit, float) else 1e-3
        margin = floor + 1e-11 * max(abs(objective), self.largest_cost)
        return int(self.model.cost_bound(objective, margin, self.search))

    def _prove(self, objective: float) -> None:
        if self.trusted:
            self.search.prove(self._bound(objective))

    def _close(self) -> None:
        if self.trusted and self.search.best is None:
            self.search.exhausted()

    def _read_log(self, event: Any) -> None:
        if "MIP start solution is infeasible" in event.message and self.search.stats.get("rounds", 0) == 0:
            self.search.start_accepted = False

    def _interrupt_if_stopped(self, event: Any) -> None:
        if self.search.stopped_by or self.error:
            event.interrupt()

    def _follow_bound(self, event: Any) -> None:
        self._guarded(self._prove, event.data_out.mip_dual_bound)
        self._interrupt_if_stopped(event)

    def _take_improvement(self, event: Any) -> None:
        self._guarded(self._take, np.array(event.data_out.mip_solution))

    def _guarded(self, action: Any, argument: Any) -> None:
        """An exception must not cross HiGHS's C++ frames."""
        try:
            action(argument)
        except BaseException as error:
            self.error = self.error or error
