"""Users' constraints on the open models of lines and packings."""

import pyomo.environ as pyo
import pytest

import permopt

LINE = permopt.Balancing([6, 4, 5, 5], 10, [(0, 2), (2, 3)])
STOCK = permopt.BinPacking([6, 4, 5, 5], 10)


@pytest.mark.parametrize(("instance", "method"), [(LINE, "mip"), (STOCK, "mip:assignment")])
def test_keeping_two_items_apart_in_a_mip_costs_a_group(instance, method):
    model = permopt.formulate(instance, method)
    x, shared = model.pyomo.x, [k for i, k in model.pyomo.x if i == 0 and (1, k) in model.pyomo.x]
    model.pyomo.apart = pyo.Constraint(shared, rule=lambda _, k: x[0, k] + x[1, k] <= 1)
    result = permopt.solve(model, threads=1)
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("instance", [LINE, STOCK])
def test_keeping_two_items_apart_in_cp_costs_a_group(instance):
    model = permopt.formulate(instance, "cp")
    for group in range(4):
        model.cpsat.add(model.x.get((0, group), 0) + model.x.get((1, group), 0) <= 1)
    result = permopt.solve(model, threads=1)
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("method", ["mip", "cp"])
@pytest.mark.parametrize("kind", [permopt.Balancing, permopt.BinPacking])
@pytest.mark.parametrize("sizes", [[0], [0, 0], [3, 0, 4]])
def test_an_open_model_of_a_single_group(kind, method, sizes):
    result = permopt.solve(permopt.formulate(kind(sizes, 10), method), threads=1)
    assert (result.status, result.objective) == ("optimal", 1)
