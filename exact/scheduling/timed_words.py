"""Lexisearch with releases, setups, deadlines or the makespan, on one machine or several."""

from __future__ import annotations

from typing import Any

from permopt.core.compile import subroutine
from permopt.core.search import Search
from permopt.core.types import INFINITY, MAX_TOTAL
from permopt.exact.scheduling.jobs import job_cost
from permopt.exact.scheduling.machine_words import MachineWords, search_machines
from permopt.exact.scheduling.time_rules import finish_after, timed_jobs_of
from permopt.instances.scheduling import Scheduling


class TimedWords(MachineWords):
    def sort_key(self: Any, index: int, job: int, finish: int) -> int:
        """Early deadlines and early finishes first."""
        for other in range(len(self.jobs.before)):
            if self.is_left[other] and self.jobs.before[other, job]:
                return INFINITY
        deadline = self.jobs.deadlines[job]
        return finish + min(deadline, MAX_TOTAL) if finish <= deadline else INFINITY

    def is_beaten(self: Any, machine: int, first: int, second: int) -> bool:
        """Whether a machine's last two jobs should swap: nothing would then end later or cost more.

        Of the optima, this keeps the one whose finishes, read from each machine's end, are the earliest,
        with the higher job last on a tie. Within a family the next job's setup stays as it is.
        """
        jobs, base = self.jobs, machine * len(self.is_left)
        if jobs.rows[first] != jobs.rows[second] or (len(jobs.before) and jobs.before[first, second]):
            return False
        sooner = finish_after(jobs, base + second, second, self.job_before[first], self.free_before[first])
        later, finish = finish_after(jobs, base + first, first, second, sooner), self.free_at[machine]
        if later > min(finish, jobs.deadlines[first]):
            return False
        kept = job_cost(jobs, base + first, self.free_before[second]) + job_cost(jobs, base + second, finish)
        turned = job_cost(jobs, base + second, sooner) + job_cost(jobs, base + first, later)
        return turned < kept or (turned == kept and (later < finish or first > second))

    def total_bound(self: Any, paid: int) -> int:
        """Each job that is left, as if it came next on the open machine that suits it best."""
        jobs, size = self.jobs, len(self.is_left)
        for finish in self.free_at:
            paid = max(paid, finish) if jobs.is_makespan else paid
        if not self.is_strong:
            return paid
        for job in range(size):
            least = INFINITY if self.is_left[job] else 0
            for machine in range(len(self.is_open) if self.is_left[job] else 0):
                index = machine * size + job
                start = max(self.free_at[machine] + jobs.least_setups[job], jobs.releases[job])
                finish = start + jobs.times[index]
                if self.is_open[machine] and finish <= jobs.deadlines[job]:
                    least = min(least, finish if jobs.is_makespan else job_cost(jobs, index, finish))
            if least == INFINITY:
                return INFINITY
            paid = max(paid, least) if jobs.is_makespan else paid + least
        if _is_overloaded(self):
            return INFINITY
        return max(paid, _mean_load(self)) if jobs.is_makespan else paid


@subroutine
def _least_work(words: Any, job: int) -> int:
    if not words.is_left[job]:
        return 0
    least = INFINITY
    for machine in range(len(words.is_open)):
        if words.is_open[machine]:
            least = min(least, words.jobs.times[machine * len(words.is_left) + job])
    return least + words.jobs.least_setups[job]


@subroutine
def _is_overloaded(words: Any) -> bool:
    """Whether the jobs that are left need more time before some deadline than the open machines have."""
    work = 0
    for job in words.jobs.by_deadline:
        work += _least_work(words, job)
        lacking = work if words.is_left[job] else 0
        for machine in range(len(words.is_open)):
            if words.is_open[machine] and lacking > 0:
                lacking -= max(0, words.jobs.deadlines[job] - words.free_at[machine])
        if lacking > 0:
            return True
    return False


@subroutine
def _mean_load(words: Any) -> int:
    work, machines = 0, 0
    for job in range(len(words.is_left)):
        work += _least_work(words, job)
    for machine in range(len(words.is_open)):
        work += words.free_at[machine] * words.is_open[machine]
        machines += words.is_open[machine]
    return -(-work // machines)


def search_timed(instance: Scheduling, search: Search, is_strong: bool, **options: Any) -> None:
    search_machines(instance, search, is_strong, TimedWords, timed_jobs_of(instance), **options)
