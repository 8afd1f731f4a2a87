"""The k best distinct solutions, against enumeration."""

import numpy as np
import pytest
from cases import DRAWS
from cases.open_models import all_solutions, tiny
from stories import PROBLEMS

import permopt


def sameness(instance, solution):
    """Written apart from the product's own."""
    match instance.problem:
        case "tsp" | "bottleneck":
            backwards = [solution[0], *solution[:0:-1]]
            is_same = permopt.evaluate(instance, backwards) == permopt.evaluate(instance, solution)
            return repr(min(solution, backwards) if is_same else solution)
        case "salesmen":
            matrix, depot = instance.data["matrix"], instance.data["start"]

            def length(route):
                return matrix[[depot, *route], [*route, depot]].sum()

            return repr(sorted(min(r, r[::-1]) if length(r) == length(r[::-1]) else r for r in solution))
        case "binpacking":
            return repr(sorted(map(sorted, solution)))
        case "scheduling" if instance.machines > 1:
            return repr(sorted(solution))
    return repr(solution)


def assert_ranked(result, instance, worths, wanted):
    listed = [next(iter(each["solution"].values())) for each in result.solutions]
    assert [each["objective"] for each in result.solutions] == sorted(
        worths.values(), reverse=result.sense == "max"
    )[:wanted]
    assert [worths[sameness(instance, each)] for each in listed] == [
        each.objective for each in result.solutions
    ]
    assert len({sameness(instance, each) for each in listed}) == len(listed)
    assert result.solutions_proved and result.solutions[0]["solution"] == result.solution


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_list_matches_enumeration(problem):
    for seed in range(max(DRAWS // 5, 4)):
        instance = tiny(problem, np.random.default_rng(seed))
        worths = {
            sameness(instance, each): permopt.evaluate(instance, each) for each in all_solutions(instance)
        }
        method, wanted = ("auto", "lexisearch", "mip", "cp")[seed % 4], (5, 16)[seed // 4 % 2]
        result = permopt.solve(instance, method, solutions=wanted, warm_start="none", threads=1)
        assert_ranked(result, instance, worths, wanted)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_an_open_model_ranks_by_its_own_constraints_and_objective(method):
    costs = np.random.default_rng(0).integers(1, 30, (6, 6))
    model = permopt.formulate(tsp := permopt.Tsp(costs), method)
    model.set_objective(model.objective + 2.5 * model.x[0, 1])
    model.add_lazy_cuts(lambda order: [model.x[0, 2] <= 0])
    tours = [each for each in all_solutions(tsp) if each[1] != 2]
    result = permopt.solve(model, solutions=7, threads=1)
    assert [each.objective for each in result.solutions] == sorted(
        permopt.evaluate(tsp, each) + 2.5 * (each[1] == 1) for each in tours
    )[:7]
    assert result.solutions_proved and model.value(model.objective) == result.objective
    assert permopt.solve(model).objective == result.objective  # the ranking left no cut behind


def test_a_list_without_a_proof_says_so_and_is_saved(tmp_path):
    result = permopt.solve(permopt.generate("tsp", 30), "nearest-neighbour", solutions=3)
    assert result.solutions_proved is False and len(result.solutions) == 3
    permopt.write(result, tmp_path / "a.json")
    assert permopt.read(tmp_path / "a.json") == result
    cut_short = permopt.solve(permopt.generate("qap", 30), solutions=3, time_limit=0.3)
    assert cut_short.solutions_proved is False and cut_short.solutions[0].objective == cut_short.objective
    assert "solutions" not in permopt.solve(permopt.generate("tsp", 5)).to_dict()


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_instance_lists_all_that_it_has(problem, size):
    try:
        instance = permopt.generate(problem, size)
    except permopt.InputError:
        pytest.skip("the problem has no instance so small")
    result = permopt.solve(instance, solutions=50, threads=1)
    worths = {sameness(instance, each): permopt.evaluate(instance, each) for each in all_solutions(instance)}
    assert_ranked(result, instance, worths, 50)


def test_a_solution_is_listed_once_whatever_the_users_variables_were():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        model = permopt.formulate(tsp := permopt.Tsp(rng.integers(1, 99, (5, 5))), "cp")
        extras = [model.cpsat.new_bool_var("") for _ in range(8)]
        sizes, prices = rng.integers(3, 30, (2, 8)).tolist()
        model.cpsat.add(sum(size * extra for size, extra in zip(sizes, extras, strict=True)) >= 50)
        paid = sum(price * extra for price, extra in zip(prices, extras, strict=True))
        model.set_objective(100 * model.objective + paid)
        plodding = {"cp_model_presolve": False, "linearization_level": seed % 2}
        result = permopt.solve(model, warm_start="none", threads=1, solutions=4, solver_options=plodding)
        lengths = sorted(
            {sameness(tsp, each): permopt.evaluate(tsp, each) for each in all_solutions(tsp)}.values()
        )
        assert [permopt.evaluate(tsp, each) for each in result.solutions] == lengths[:4]
        assert result.solutions_proved
