"""CP-SAT's circuit constraint over one literal an arc, each of which pushes the start at its head."""

from __future__ import annotations

from ortools.sat.python.cp_model import LinearExpr

from permopt.core.search import Search
from permopt.models.cpsat_model import BYTES_PER_VARIABLE, CpFormulation
from permopt.models.tsptw.timetable import RoundModel, Timetable


class Circuit(RoundModel, CpFormulation):
    # Pushing a start by the least of its predecessors' creeps around cycles, a leg at a time, for as long
    # as the windows are wide.
    parameters = {"linearization_level": 2, "auto_detect_greater_than_at_least_one_of": False}

    def build(self, search: Search) -> None:
        size, depot, model = self.instance.size, self.instance.depot, self.cpsat
        search.reserve(200 * size**2, "the windows")
        table = Timetable(self.instance, search, self.is_open)
        search.reserve(2 * BYTES_PER_VARIABLE * (len(table.arcs) + len(table.useless)), "the model")
        weights, ready, due, lag = self.adopt_timetable(table), table.ready, table.due, table.lag
        x = self.x = self.new_bools("x", [*table.arcs, *table.useless])
        start = self.start = [
            model.new_int_var(ready[i], 0 if i == depot else due[i], f"start[{i}]") for i in range(size)
        ]
        self.finish = model.new_int_var(0, due[depot] * (size > 1), "finish")

        model.add_bool_and(~x[arc] for arc in table.useless)
        if len({i for i, _ in table.arcs}) == size:
            model.add_circuit([(i, j, x[i, j]) for i, j in table.arcs])
        elif size > 1:
            model.add_bool_or([])  # the circuit would not know of a stop that has no arc
        for i, j in table.arcs:
            search.check()
            if j == depot:
                model.add(self.finish == start[i] + lag[i][j]).only_enforce_if(x[i, j])
            elif due[i] + lag[i][j] > ready[j]:
                model.add(start[j] >= start[i] + lag[i][j]).only_enforce_if(x[i, j])
        for (i, j), gap in table.gaps.items():
            model.add((self.finish if j == depot else start[j]) >= start[i] + gap)

        used = [x[arc] for arc in table.arcs]
        model.add(self.finish >= LinearExpr.weighted_sum(used, [lag[i][j] for i, j in table.arcs]))
        is_finish = self.instance.objective == "finish"
        model.minimize(self.finish if is_finish else LinearExpr.weighted_sum(used, weights))
