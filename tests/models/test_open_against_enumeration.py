"""Random linear constraints and objectives in the open models of every problem, against enumeration."""

from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import DRAWS
from cases.open_models import MODELS, all_solutions, draw, tiny

import permopt


def plain(solution):
    return next(iter(solution.values()))


@pytest.mark.parametrize(("problem", "method"), MODELS)
def test_constraints_and_objectives_match_enumeration(problem, method):
    for seed in range(max(DRAWS // 4, 6)):
        rng = np.random.default_rng(seed)
        case = draw(problem, method, rng)
        model, rows = case.model, []
        for _ in range(rng.integers(3)):
            weights = case.random_weights(rng)
            side = case.total(weights, case.solutions[rng.integers(len(case.solutions))]) - rng.integers(2)
            rows.append((weights, int(side)))
            case.add(case.expression(weights) <= int(side))
        share, bonus, sense = 1, {}, case.instance.sense
        if seed % 3:
            share, sense = int(rng.choice([1, 1, 2, -1, 0])), rng.choice([sense, sense, "min", "max"])
            if case.may_wait:
                share, sense = abs(share), "min"
            bonus = {key: Fraction(weight * 5, 4) for key, weight in case.random_weights(rng).items()}
            model.set_objective(share * model.objective + case.expression(bonus) + 0.5, sense)

        def worth(solution, share=share, bonus=bonus, seed=seed, case=case):
            own = Fraction(str(permopt.evaluate(case.instance, solution)))
            return float(share * own + case.total(bonus, solution) + Fraction(1, 2) * bool(seed % 3))

        def is_allowed(solution, rows=rows, case=case):
            return all(case.total(weights, solution) <= side for weights, side in rows)

        worths = [worth(solution) for solution in filter(is_allowed, case.solutions)]
        start = case.solutions[rng.integers(len(case.solutions))] if seed % 2 else "none"
        result = permopt.solve(model, warm_start=start, threads=1)
        if not worths:
            assert result.status == "infeasible", seed
            continue
        optimum = min(worths) if sense == "min" else max(worths)
        assert (result.status, result.sense) == ("optimal", sense), (seed, result.reason)
        assert result.objective == result.bound == pytest.approx(optimum, rel=1e-9), seed
        answer = plain(result.solution)
        assert is_allowed(answer) and worth(answer) == pytest.approx(optimum, rel=1e-9), seed
        assert all(model.value(each) == case.total({key: 1}, answer) for key, each in case.variables.items())
        assert result.warnings == []
        if seed % 2:
            assert result.warm_start["accepted"] == is_allowed(start), seed


def test_the_arc_flow_model_matches_enumeration():
    """Its variables name no bin, so the constraints and objectives are on the number of bins."""
    for seed in range(max(DRAWS // 4, 6)):
        rng = np.random.default_rng(seed)
        instance = tiny("binpacking", rng)
        model, least = permopt.formulate(instance, "mip"), int(rng.integers(1, 6))
        model.pyomo.mine = pyo.Constraint(expr=sum(model.pyomo.ends.values()) >= least)
        price = float(rng.choice([2.5, -1.25]))
        model.set_objective(price * model.objective + 0.5)
        worths = [price * len(each) + 0.5 for each in all_solutions(instance) if len(each) >= least]
        result = permopt.solve(model, threads=1)
        assert (result.status, result.objective) == (
            ("optimal", min(worths)) if worths else ("infeasible", None)
        ), seed
        assert not worths or price * len(result.solution["groups"]) + 0.5 == result.objective, seed
