"""A user's constraint binds or is refused by name, whatever its kind and its numbers."""

from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import DRAWS
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import permopt
from permopt import InputError


def ranked_tours(cost):
    """Each tour's cost and arcs, best first."""
    tours = ([0, *rest, 0] for rest in permutations(range(1, len(cost))))
    return sorted((sum(cost[i][j] for i, j in pairwise(tour)), list(pairwise(tour))) for tour in tours)


COST = np.random.default_rng(5).integers(1, 99, (7, 7)).tolist()
TOURS = ranked_tours(COST)
OPTIMUM, (ARC, *OTHERS) = TOURS[0]
WITHOUT_THE_ARC = next(cost for cost, arcs in TOURS if ARC not in arcs)


def sos1(m, x):
    m.one = pyo.Var(bounds=(1, 1))
    m.mine = pyo.SOSConstraint(rule=lambda _: [x, m.one], sos=1)


def sos2(m, x):
    m.y = pyo.Var([0, 1], bounds=(0, 5))
    m.y[1].fix(2)
    m.mine = pyo.SOSConstraint(rule=lambda _: [x, m.y[0], m.y[1]], sos=2)


def piecewise(kind):
    def add(m, x):
        m.toll, m.half = pyo.Var(), pyo.Var(bounds=(0, 1))
        m.link = pyo.Constraint(expr=2 * m.half == x)
        points = {"pw_pts": [0, 0.5, 1], "f_rule": [0, 9, 0], "pw_constr_type": "EQ", "pw_repn": kind}
        m.mine = pyo.Piecewise(m.toll, m.half, **points)
        m.cap = pyo.Constraint(expr=m.toll <= 1)

    return add


def disjunction(m, x):
    m.y = pyo.Var(bounds=(0, 3))
    m.mine = Disjunction(expr=[[x == 0], [m.y >= 4]])


def logical(m, x):
    m.taken, m.other = pyo.BooleanVar(), pyo.BooleanVar()
    m.taken.associate_binary_var(x)
    m.mine = pyo.LogicalConstraint(expr=pyo.land(m.taken.implies(m.other), ~m.other))


def complementarity(m, x):
    m.y = pyo.Var(bounds=(1, 2))
    m.mine = Complementarity(expr=complements(x >= 0, m.y >= 0))


def gapped(domain, rest):
    def add(m, x):
        m.allowed = domain()
        m.y = pyo.Var(domain=m.allowed)
        m.mine = pyo.Constraint(expr=m.y == rest + x)

    return add


def row(relation):
    return lambda m, x: m.add_component("mine", pyo.Constraint(expr=relation(m, x)))


def in_a_block(m, x):
    m.part = pyo.Block([1, 2])
    sos1(m.part[2], x)


FORBIDDING = {
    **{each.__name__: each for each in (sos1, sos2, disjunction, logical, complementarity, in_a_block)},
    **{f"piecewise {kind}": piecewise(kind) for kind in ("SOS2", "CC", "INC")},
    "even": gapped(lambda: pyo.RangeSet(0, 4, 2), 2),
    "listed": gapped(lambda: pyo.Set(initialize=[0, 1, 7]), 1),
    "halves": gapped(lambda: pyo.RangeSet(0.5, 4.5, 2), 0.5),
    **{f"times {size}": row(lambda m, x, size=size: size * x <= 0) for size in (1e-8, 1e-30, 1e12)},
    "a hair": row(lambda m, x: x <= 1 - 1e-9),
    "a speck": row(lambda m, x: 1e9 * sum(m.x[0, j] for j in range(1, 7)) + x <= 1e9),
}


@pytest.mark.parametrize("method", ["mip", "mip:mtz"])
@pytest.mark.parametrize("kind", FORBIDDING)
def test_each_kind_of_constraint_binds(kind, method):
    model = permopt.formulate(permopt.Tsp(COST), method)
    FORBIDDING[kind](model.pyomo, model.pyomo.x[ARC])
    for start in ("auto", "none"):
        result = permopt.solve(model, warm_start=start, threads=1)
        assert (result.status, result.objective) == ("optimal", WITHOUT_THE_ARC), result.reason
        order = result.solution["order"]
        assert {arc for arc, x in model.pyomo.x.items() if model.value(x)} == set(pairwise([*order, 0]))


def test_the_users_model_is_left_as_it_was_but_for_its_values():
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    disjunction(m, m.x[ARC])
    m.flag = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.flag.equivalent_to(m.mine.disjuncts[0].indicator_var))
    assert permopt.solve(model).objective == WITHOUT_THE_ARC
    assert model.value(m.flag) is True and type(model.value(m.x[ARC])) is int
    for component in (m.mine, m.mine_disjuncts, m.rule):
        component.deactivate()
    assert permopt.solve(model).objective == OPTIMUM


@pytest.mark.parametrize("bounds", [(0, 1e12), (1e10, 1e11), (0, None), (None, None)])
def test_a_tiny_coefficient_on_a_large_variable_cuts_nothing_off(bounds):
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    m.z = pyo.Var(bounds=bounds)
    m.mine = pyo.Constraint(expr=m.x[ARC] <= 1e-10 * m.z)
    result = permopt.solve(model, warm_start="none")
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert model.value(m.z) >= 1e10 * (1 - 1e-8)


def test_a_row_that_no_scaling_mends_gives_no_proof():
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    m.z = pyo.Var(domain=pyo.Integers, bounds=(0, 1e12))
    m.wide = pyo.Constraint(expr=m.x[ARC] <= 1e-10 * m.z)
    result = permopt.solve(model)
    assert result.status == "feasible" and "wide" in result.reason and result.bound <= OPTIMUM


def unbounded_set(m):
    m.y = pyo.Var([0, 1])
    m.mine = pyo.SOSConstraint(var=m.y, sos=1)


def unbounded_disjunction(m):
    m.y = pyo.Var()
    m.mine = Disjunction(expr=[[m.y <= 0], [m.y >= 4]])


def two_intervals(m):
    m.mine = pyo.Var(domain=pyo.RangeSet(0, 1, 0) | pyo.RangeSet(3, 4, 0))


def foreign_variable(m):
    other = pyo.ConcreteModel()
    other.y = pyo.Var()
    m.mine = pyo.Constraint(expr=m.x[ARC] <= other.y)


@pytest.mark.parametrize(
    "add",
    [
        *(unbounded_set, unbounded_disjunction, two_intervals, foreign_variable),
        *(lambda m, kind=kind: piecewise(kind)(m, m.x[ARC]) for kind in ("BIGM_BIN", "BIGM_SOS1")),
        lambda m: m.add_component("mine", ContinuousSet(bounds=(0, 1))),
        lambda m: m.add_component("mine", pyo.Constraint(expr=m.x[0, 1] * m.x[1, 2] <= 0)),
        lambda m: m.add_component("mine", pyo.Constraint(expr=float("inf") * m.x[0, 1] <= 0)),
    ],
)
def test_what_cannot_bind_is_refused_by_name(add):
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    add(model.pyomo)
    with pytest.raises(InputError, match="mine"):
        permopt.solve(model)


def test_a_name_that_replaces_a_part_of_the_model_is_refused():
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    model.pyomo.cuts = pyo.Constraint(expr=model.pyomo.x[ARC] == 0)  # ours is still empty
    assert permopt.solve(model).objective == WITHOUT_THE_ARC
    model.pyomo.leave = pyo.Constraint(expr=model.pyomo.x[ARC] == 0)
    with pytest.raises(InputError, match="own leave was replaced"):
        permopt.solve(model)


@pytest.mark.parametrize("kind", ["row", "reservoir"])
def test_cp_sat_is_right_on_a_row_past_32_bits(kind):
    cost = [[0, 2, 5, 4, 8], [9, 0, 1, 5, 7], [2, 4, 0, 6, 8], [4, 1, 2, 0, 6], [9, 1, 9, 8, 0]]
    toll = {(4, 3): 500000008, (0, 4): 1300000008, (2, 0): 1300000002}
    toll |= {(3, 0): 1000000003, (4, 1): 1300000005, (1, 0): 600000004}
    model = permopt.formulate(permopt.Tsp(cost), "cp")
    model.cpsat.add_exactly_one(model.x[0, j] for j in range(1, 5))
    paid = sum(price * model.x[arc] for arc, price in toll.items())
    if kind == "row":
        limit = model.cpsat.add(paid <= 1500000050)
    else:
        taken = [model.x[arc] for arc in toll]
        limit = model.cpsat.add_reservoir_constraint_with_active(
            [0] * 6, list(toll.values()), taken, 0, 1500000050
        )
    limit.only_enforce_if(~model.x[0, 4])
    for start in ("auto", "none"):
        result = permopt.solve(model, warm_start=start, threads=1)
        assert (result.status, result.objective) == ("optimal", 18)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_rows_of_any_size_match_enumeration(method):
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        cost = rng.integers(1, 10, (5, 5)).tolist()
        model, tours = permopt.formulate(permopt.Tsp(cost), method), ranked_tours(cost)
        x = model.x
        for number in range(2):
            size = int(rng.choice([1, 10**4, 10**8, 10**11]))
            toll = {
                list(x)[k]: int(rng.integers(5, 14)) * size + int(rng.integers(9)) for k in rng.choice(20, 7)
            }
            limit = sum(toll.get(arc, 0) for arc in tours[rng.integers(len(tours))][1]) - int(rng.integers(2))
            kept = [tour for tour in tours if sum(toll.get(arc, 0) for arc in tour[1]) <= limit]
            if not kept:
                continue
            tours, factor = kept, 1 if method == "cp" else 2.0 ** -int(rng.choice([0, 30, 60]))
            relation = sum(factor * price * x[arc] for arc, price in toll.items()) <= factor * limit
            if method == "cp":
                model.cpsat.add(relation)
            else:
                model.pyomo.add_component(f"toll{number}", pyo.Constraint(expr=relation))
        result = permopt.solve(model, warm_start="none", threads=1)
        assert (result.status, result.objective) == ("optimal", tours[0][0]), (seed, result.reason)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_a_constraint_that_makes_a_unit_wait_is_paid_for(method):
    model = permopt.formulate(permopt.Junction([0, 1], [5, 1], [[0, 9], [1, 0]]), method)
    if method == "cp":
        model.cpsat.add(model.start[0] >= 20)
    else:
        model.pyomo.late = pyo.Constraint(expr=model.pyomo.start[0] >= 20)
    result = permopt.solve(model)
    assert (result.status, result.objective, result.bound) == ("optimal", 25, 25)
    assert "later times" in result.warnings[0]
    model.add_lazy_cuts(
        lambda order: model.start[0] >= 900 if method == "cp" else model.pyomo.start[0] >= 900
    )
    assert "that ends by 170" in permopt.solve(model).reason


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_a_lazy_cut_binds(method):
    model, seen = permopt.formulate(permopt.Tsp(COST), method), []

    def city_1_before_2_before_3(order):
        seen.append(order)
        arcs = list(pairwise([*order, 0]))
        assert all(model.value(model.x[arc]) == 1 for arc in arcs)
        if not order.index(1) < order.index(2) < order.index(3):
            return [sum(model.x[arc] for arc in arcs) <= len(arcs) - 1]

    model.add_lazy_cuts(city_1_before_2_before_3)
    result = permopt.solve(model, threads=1)
    in_order = (cost for cost, arcs in TOURS if [i for i, _ in arcs if i in (1, 2, 3)] == [1, 2, 3])
    assert (result.status, result.objective) == ("optimal", next(in_order)) and result.objective > OPTIMUM
    assert result.solution["order"] in seen and result.stats["lazy_cuts"] > 0
    model.add_lazy_cuts(lambda order: "no")
    with pytest.raises(InputError, match="a lazy cut is"):
        permopt.solve(model)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_an_own_objective_is_reported_with_its_start(method):
    model = permopt.formulate(permopt.Tsp(COST), method)
    with pytest.raises(InputError, match="no answer yet"):
        model.value(model.x[ARC])
    model.set_objective(model.objective + 12.5 * model.x[ARC] - np.pi * model.x[OTHERS[0]])
    worths = [cost + 12.5 * (ARC in arcs) - np.pi * (OTHERS[0] in arcs) for cost, arcs in TOURS]
    result = permopt.solve(model, warm_start=[tail for tail, _ in TOURS[0][1]])
    assert result.status == "optimal" and result.warm_start["accepted"]
    assert result.objective == result.bound == pytest.approx(min(worths), rel=1e-14)
    assert model.value(model.objective) == pytest.approx(result.objective, rel=1e-14)
    assert result.warm_start["objective"] == pytest.approx(worths[0], rel=1e-14)
    with pytest.raises(InputError, match="expected"):
        model.set_objective("short")
    with pytest.raises(InputError, match="not part of this model"):
        model.set_objective(permopt.formulate(permopt.Tsp(COST), method).objective)


@pytest.mark.parametrize("method", ["mip", "mip:mtz", "cp"])
def test_an_own_objective_on_unrounded_distances_is_proved(method):
    points = np.random.default_rng(1).random((7, 2)) * 100
    tours = ranked_tours(np.linalg.norm(points[:, None] - points, axis=2).tolist())
    model, arc = permopt.formulate(permopt.Tsp.from_points(points), method), tours[0][1][0]
    model.set_objective(model.objective + 12.5 * (model.x[arc] + model.x[arc[::-1]]))
    result = permopt.solve(model)
    best = min(cost + 12.5 * (arc in arcs or arc[::-1] in arcs) for cost, arcs in tours)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-7))


def test_an_objective_with_a_continuous_variable():
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    m.overtime = pyo.Var(bounds=(0, None))
    m.shift = pyo.Constraint(expr=3 * m.overtime >= 100 * m.x[ARC] + 7 * m.x[OTHERS[1]] - 2)
    model.set_objective(model.objective + 0.7 * m.overtime)
    best = min(
        cost + 0.7 * max(0, 100 * (ARC in arcs) + 7 * (OTHERS[1] in arcs) - 2) / 3 for cost, arcs in TOURS
    )
    result = permopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-8))
    model.set_objective(model.objective - m.overtime)
    with pytest.raises(InputError, match="unbounded"):
        permopt.solve(model)
    m.never = pyo.Constraint(expr=m.x[0, 1] + m.x[0, 2] >= 2)
    assert permopt.solve(model).status == "infeasible"


@pytest.mark.parametrize(
    "relation",
    [
        lambda x, fixed: 1000.2 + 0.1 * x <= 1000.3,
        lambda x, fixed: 0.1 * x + 1000000000.2 <= 1000000000.3,
        lambda x, fixed: 1000.2 + 0.3 * x == 1000.3 + 0.2 * x,
        lambda x, fixed: 0.1 * fixed[0] + 0.2 * fixed[1] <= 0.3,
        lambda x, fixed: 1000.2 * fixed[0] - 1000.3 * fixed[1] + 0.1 * x <= 0,
    ],
)
def test_rounding_in_a_rows_constants_cuts_nothing_off(relation):
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    m.given = pyo.Var([0, 1])
    m.given.fix(1)
    m.mine = pyo.Constraint(expr=relation(m.x[ARC], m.given))
    result = permopt.solve(model, warm_start="none", threads=1)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)


@pytest.mark.parametrize(
    ("bounds", "relations", "status"),
    [
        ((0, 1e-10), lambda x, z, one: [x <= 1e9 * z], "optimal"),
        ((0, 0), lambda x, z, one: [x <= 1e9 * z], None),
        ((None, None), lambda x, z, one: [1e-9 * x <= z, z <= 0], None),
        ((0, 0), lambda x, z, one: [1e9 * one + x + z <= 1e9], None),
        ((1e9, 1e9), lambda x, z, one: [x + z <= 1e9], "optimal"),
    ],
)
def test_a_continuous_variable_hides_no_breach(bounds, relations, status):
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    m = model.pyomo
    m.z, m.mine = pyo.Var(bounds=bounds), pyo.ConstraintList()
    for relation in relations(m.x[ARC], m.z, sum(m.x[0, j] for j in range(1, 7))):
        m.mine.add(relation)
    result = permopt.solve(model, threads=1)
    assert result.objective is None or result.objective >= WITHOUT_THE_ARC >= result.bound
    assert result.status != "infeasible" and status in (None, result.status)


@pytest.mark.parametrize("dearest", [10**7, 10**9, 10**10])
def test_a_bottlenecks_objective_is_exact_beside_a_huge_cost(dearest):
    cost = np.array(COST)
    cost[1, 2] = dearest
    model = permopt.formulate(permopt.Bottleneck(cost), "mip")
    model.set_objective(model.objective + 1)
    result = permopt.solve(model, warm_start="none", threads=1)
    best = min(max(cost[arc] for arc in arcs) for _, arcs in TOURS)
    assert (result.status, result.objective) == ("optimal", best + 1)


def test_a_late_clock_widens_no_proof():
    rng = np.random.default_rng(3)
    numbers = rng.integers(0, 30, 5), rng.integers(1, 9, 5), rng.integers(0, 19, (5, 5))
    junction = permopt.Junction(numbers[0] + 1_700_000_000, *numbers[1:])
    orders = sorted(permutations(range(5)), key=lambda order: permopt.evaluate(junction, order))
    model = permopt.formulate(junction, "mip")
    cut_short = permopt.solve(model, warm_start=orders[-1], callback=lambda seen: seen.bound is not None)
    assert cut_short.status == "feasible"
    result = permopt.solve(model, warm_start=orders[-1], threads=1)
    assert (result.status, result.objective) == ("optimal", permopt.evaluate(junction, orders[0]))


def test_unbounded_times_on_a_fine_grid_are_priced():
    table = np.array([[1, 0, 1, 0, 1], [0, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 0, 1, 1, 1]], dtype=bool)
    seriation = permopt.Seriation(table, [np.pi, np.e / 3, 2**0.5, 3**0.5])
    result = permopt.solve(permopt.formulate(seriation, "mip:network"), warm_start=range(4), threads=1)
    assert result.objective == pytest.approx(permopt.evaluate(seriation, result))


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_an_objective_too_long_for_a_float_is_refused(method):
    model = permopt.formulate(permopt.Tsp(COST), method)
    model.set_objective(model.objective + (10**16 + 1) * model.x[ARC])
    with pytest.raises(InputError, match="last digits"):
        permopt.solve(model)


@pytest.mark.parametrize("method", ["mip", "cp"])
def test_an_improver_is_judged_by_the_own_objective(method):
    model, (cost, arcs), seen = permopt.formulate(permopt.Tsp(COST), method), TOURS[-1], []
    model.set_objective(model.objective, "max")
    permopt.solve(
        model,
        warm_start=[tail for tail, _ in TOURS[0][1]],
        improver=lambda *_: [tail for tail, _ in arcs],
        callback=seen.append,
        threads=1,
    )
    assert (seen[1].objective, seen[1].bound) == (cost, None)


def test_an_open_junction_on_long_numbers_still_has_a_bound():
    rng = np.random.default_rng(0)
    junction = permopt.Junction(rng.random(5), rng.random(5), rng.random((5, 5)))
    result = permopt.solve(permopt.formulate(junction, "mip"))
    assert 0 < result.bound <= permopt.solve(junction).objective <= result.objective * (1 + 1e-7)


def test_a_rounded_weight_on_a_variable_without_a_lower_bound_proves_nothing():
    model = permopt.formulate(permopt.Tsp(COST), "mip")
    model.pyomo.k = pyo.Var(domain=pyo.Integers)
    model.pyomo.least = pyo.Constraint(expr=model.pyomo.k >= -3 * model.pyomo.x[ARC])
    model.set_objective(model.objective + np.pi * model.pyomo.k)
    result = permopt.solve(model)
    assert (result.status, result.objective) == ("feasible", pytest.approx(OPTIMUM - 3 * np.pi))
    assert result.bound is None or result.bound <= result.objective
