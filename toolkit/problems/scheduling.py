"""Machine scheduling: its flags, its methods and `auto`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from permopt.core.registry import Engine, Option, Parts, Problem, count
from permopt.problems._common import CONGRAM, HELD_KARP, KICKS, START, departs, if_few, lexisearches

if TYPE_CHECKING:
    from permopt.core.search import Search
    from permopt.instances.scheduling import Scheduling

_SLOW_NETWORK = 3_000_000  # jobs times ticks
QUICK_PARTITIONS = 5 * 10**9
_MOST_PRICED = 1000  # a job's number shares a word with a path's length
_REACH = 60  # places that a move of or-opt spans
_MOST_STATES = 10**9
_MOST_TICKS = 10**6  # finer times are lost in a MIP solver's tolerances


def _time_rules(instance: Any) -> str | None:
    return f"it cannot honour {instance.time_rule()}" if instance.has_time_rules else None


def _several_machines(instance: Any) -> str | None:
    return "it is for one machine" if instance.machines > 1 else _time_rules(instance)


def _unfit_for_lagrangian(instance: Any) -> str | None:
    if instance.machines > 1 or not instance.has_time_rules or instance.objective == "makespan":
        return "it is for a sum of costs on one machine with releases, a matrix of setups or deadlines"
    return f"it takes at most {_MOST_PRICED} jobs" if instance.size > _MOST_PRICED else None


def _unfit_for_or_opt(instance: Any) -> str | None:
    is_fit = instance.machines == 1 and instance.has_time_rules
    return (
        None if is_fit else "it is for one machine with releases, a matrix of setups, deadlines or makespan"
    )


def _unfit_for_blocks(instance: Any) -> str | None:
    if instance.machines > 1 or not instance.setup_times.any() or instance.objective == "makespan":
        return "it is for a sum of costs on one machine with a matrix of setups"
    return "it cannot honour precedences" if instance.has_precedences else None


def _one_machine(instance: Any) -> str | None:
    is_plain = instance.machines == 1 and not instance.has_time_rules
    return "it is for several machines; use dynasearch" if is_plain else None


def _unfit_for_sublimation(instance: Any) -> str | None:
    times = instance.times[0].tolist()
    if instance.has_time_rules:
        return _time_rules(instance)
    if 0 in times and (not instance.is_tardiness or instance.has_precedences):
        return "with late jobs, a cost function or precedences, it needs times above zero"
    if len(times) * sum(times) > _MOST_STATES * instance.time_unit():
        return "the times have too many digits for a state at each tick; round them, or use dp"
    return _several_machines(instance)


def _unfit_for_ordering(instance: Any) -> str | None:
    if instance.has_time_rules or not instance.is_tardiness:
        return _time_rules(instance) or "it is for weighted tardiness or completion"
    if instance.in_ticks()[1][0].sum() > _MOST_TICKS:
        return "the times have too many digits for the solver's tolerances"
    return _several_machines(instance)


_MOVES = Option("moves", "what a step combines; the thesis has swaps", choices=("swaps-and-shifts", "swaps"))
_SINGLE_MOVES = Option("moves", "what a step chooses from", choices=("swaps", "swaps-and-shifts"))
_BASELINE = (_SINGLE_MOVES, KICKS)


def _parts() -> Parts:
    from permopt.instances.scheduling import Scheduling
    from permopt.plots.scheduling import draw

    return Parts(Scheduling, draw)


PROBLEM = Problem(
    "scheduling",
    "Jobs on one machine or several, with due dates, releases, setups and deadlines",
    _parts,
    flags=(
        Option("instance", "which instance of the file, counting from 1", count),
        Option("jobs", "the jobs in each instance of an OR-Library file that does not hold 125", count),
        Option("machines", "the number of machines", count),
        Option("before", "A:B, for A somewhere before B", repeats=True),
        Option(
            "setups", "the matrix of setups between jobs or families, whose row is the earlier", is_file=True
        ),
        Option("objective", "what to minimise", choices=("tardiness", "late-jobs", "completion", "makespan")),
        START,
    ),
    starts=("dynasearch", "or-opt", "local-search"),
)


@PROBLEM.method("mip:time-indexed", "mip")
def mip_time_indexed() -> Engine:
    """A variable for each job, machine and finishing time, as a flow through time."""
    from permopt.models.scheduling.state_flow import StateFlow

    return StateFlow


@PROBLEM.method("mip:ordering", "mip", refuses=_unfit_for_ordering)
def mip_ordering() -> Engine:
    """A variable for each pair of jobs."""
    from permopt.models.scheduling.ordering import Ordering

    return Ordering


@PROBLEM.method("cp", "cp")
def cp() -> Engine:
    """Intervals that do not overlap."""
    from permopt.models.scheduling.timed_intervals import TimedIntervals

    return TimedIntervals


@PROBLEM.method("sublimation-dp", "exact", "Tanaka, Fujikuma and Araki 2009", refuses=_unfit_for_sublimation)
def sublimation_dp() -> Engine:
    """A Lagrangian shortest path through time, tightened until it is a schedule."""
    from permopt.exact.scheduling.sublimation import solve

    return solve


@PROBLEM.method("lagrangian-dp", "exact", "Tanaka and Araki 2013", refuses=_unfit_for_lagrangian)
@departs("a DP over sets of jobs follows the first relaxation, in place of the later ones")
def lagrangian_dp() -> Engine:
    """For releases, setups and deadlines: a Lagrangian shortest path through time as the bound."""
    from permopt.exact.scheduling.lagrangian_dp import solve

    return solve


@PROBLEM.method("dp", "exact", f"{HELD_KARP}, 1.1 and 1.4")
def dp() -> Engine:
    """DP over sets of jobs, with classes of equal jobs and partitions over machines."""
    from permopt.exact.scheduling.backward import dp

    return dp


@lexisearches(PROBLEM, ("dominance", "thesis"))
def lexisearch() -> Engine:
    from permopt.exact.scheduling.backward import lexisearch

    return lexisearch


@PROBLEM.method("apparent-urgency", "heuristic", f"{CONGRAM}, 5.3", takes_start=False)
@departs("k is always 2, not 0.5 or 0.9 for loose due dates; the largest index goes first")
def apparent_urgency() -> Engine:
    """Always start the most urgent job, looking k mean job times ahead."""
    from permopt.heuristics.scheduling.apparent_urgency import solve

    return solve


@PROBLEM.method("dynasearch", "heuristic", f"{CONGRAM}, 5.2-5.3", (_MOVES, KICKS), refuses=_several_machines)
@departs("shifts too by default; back to the best after five descents without a gain")
def dynasearch() -> Engine:
    """Iterated dynasearch, with kicks of six swaps."""
    from permopt.heuristics.scheduling.dynasearch import solve

    return solve


@PROBLEM.method("first-improve", "heuristic", f"{CONGRAM}, 5.4.2", _BASELINE, refuses=_several_machines)
@departs("a kick has six swaps, not five, and transposes early jobs, as for dynasearch")
def first_improve() -> Engine:
    """A baseline for dynasearch: iterated descent by the first swap that gains."""
    from permopt.heuristics.scheduling.single_moves import first_improve

    return first_improve


@PROBLEM.method("best-improve", "heuristic", f"{CONGRAM}, 5.4.2", _BASELINE, refuses=_several_machines)
@departs("a kick has six swaps, not five, and transposes early jobs, as for dynasearch")
def best_improve() -> Engine:
    """A baseline for dynasearch: iterated descent by the swap that gains most."""
    from permopt.heuristics.scheduling.single_moves import best_improve

    return best_improve


@PROBLEM.method("successive-dp", "heuristic", f"{HELD_KARP}, 2", refuses=_several_machines)
def successive_dp() -> Engine:
    """Reorder twelve jobs, or twelve blocks of jobs, at a time by DP."""
    from permopt.heuristics.scheduling.successive_dp import solve

    return solve


@PROBLEM.method("or-opt", "heuristic", "Or 1976", (KICKS,), refuses=_unfit_for_or_opt)
def or_opt() -> Engine:
    """For releases, setups and deadlines: iterated moves of up to three jobs, swaps and reversals."""
    from permopt.exact.scheduling.forward import model_of
    from permopt.heuristics.scheduling.apparent_urgency import starting_schedule
    from permopt.heuristics.schemes.or_opt import or_opt

    def solve(instance: Scheduling, search: Search, kicks: int | None = None) -> None:
        order = starting_schedule(instance, search)
        if search.best is None:  # it is better at meeting deadlines
            search.attempt(local_search, instance, 0.5)
        rounds = search.rounds(min(instance.size, 10**6 // instance.size**2)) if kicks is None else kicks
        or_opt(model_of(instance), search, order if search.best is None else search.best, rounds, _REACH)

    return solve


@PROBLEM.method("block-moves", "heuristic", options=(KICKS,), refuses=_unfit_for_blocks)
def block_moves() -> Engine:
    """For a matrix of setups: iterated exchanges of neighbouring blocks that add little to the setups."""
    from permopt.heuristics.scheduling.block_moves import solve

    return solve


@PROBLEM.method("local-search", "heuristic", refuses=_one_machine)
def local_search() -> Engine:
    """Iterated shifts and swaps of jobs within and between machines, which first meet any deadlines."""
    from permopt.heuristics.scheduling import local_search, timed_search

    def solve(instance: Scheduling, search: Search) -> None:
        (timed_search if instance.has_time_rules else local_search).solve(instance, search)

    return solve


@PROBLEM.improves
def _polish(instance: Scheduling, search: Search) -> None:
    from permopt.heuristics.scheduling.dynasearch import improve

    if not instance.has_time_rules:
        improve(instance, search)


@PROBLEM.auto
def auto(instance: Scheduling, search: Search) -> None:
    """A Lagrangian DP, or plain DP where the sets are few; on several machines, DP or the MIP."""
    if instance.has_time_rules:
        from permopt.problems._timed_jobs import on_one_machine, on_several

        heuristic, prove = (or_opt, on_one_machine) if instance.machines == 1 else (local_search, on_several)
    else:
        heuristic, prove = (
            (dynasearch, _on_one_machine) if instance.machines == 1 else (local_search, _on_several)
        )
    prove(instance, search)
    # Nothing else fits the memory. A time limit is better spent on the schedule than on a hopeless proof.
    with search.phase(0.8) as phase:
        phase.is_main = True
        heuristic(instance, phase)
    search.check()
    lexisearch(instance, search)


def _on_one_machine(instance: Scheduling, search: Search) -> None:
    size = instance.size
    if_few(apparent_urgency, instance, search)
    if_few(dp, instance, search)
    search.attempt(dynasearch, instance, 0.5, kicks=min(size // 2, 10**7 // size**2))
    if not sublimation_dp.refuses(instance):
        states = size * int(instance.times.sum()) // instance.time_unit()
        if states > _SLOW_NETWORK or instance.has_precedences:  # sets may be far fewer
            search.attempt(dp, instance, 0.2, most_states=states // size * 4)
        search.attempt(sublimation_dp, instance)
    search.attempt(dynasearch, instance, 0.3)
    search.attempt(dp, instance)


def _on_several(instance: Scheduling, search: Search) -> None:
    from permopt.exact.scheduling.partitions import effort

    work = effort(instance)
    if work > 10**6:
        search.attempt(local_search, instance, 0.3)
    else:
        search.attempt(apparent_urgency, instance)
    if work <= QUICK_PARTITIONS:
        search.attempt(dp, instance)
    search.attempt(mip_time_indexed, instance)
    search.attempt(dp, instance, 0.7)
