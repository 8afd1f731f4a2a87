"""Instances and results go to files and come back whole."""

import json
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stories import NAMES, PROBLEMS, saved, story

import permopt
from permopt.instances.formats.json_form import format_instance
from permopt.plots.drawing import new_axes, picture
from permopt.reading import read_answer
from permopt.writing import result_endings

SAMPLES = Path(__file__).parent.parent / "samples"


def solved_story(problem, folder):
    path, flags = saved(story(problem), folder)
    instance = permopt.read(path, problem, **flags)
    return instance, permopt.solve(instance, threads=1)


def value_in(instance, path):
    return instance.objective_of(instance.check(read_answer(instance, path).solution))


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.mark.parametrize("problem", PROBLEMS)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_an_instance_round_trips(problem, seed):
    instance, _ = import_module(f"cases.{problem}").draw(np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        permopt.write(instance, f"{folder}/a.json.gz")
        again = permopt.read(f"{folder}/a.json.gz")
    json.loads(format_instance(instance), parse_constant=refuse_constant)
    assert (type(again), again.labels, again.name) == (type(instance), instance.labels, instance.name)
    first, second = (permopt.solve(each, threads=1) for each in (instance, again))
    assert (second.status, second.objective) == (first.status, first.objective)
    assert format_instance(again) == format_instance(instance)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_samples_of_format_1_still_open(problem):
    instance, result = (permopt.read(SAMPLES / f"{problem}{part}.json") for part in ("", "-result"))
    assert result.to_dict() == {
        "warnings": [],
        **json.loads((SAMPLES / f"{problem}-result.json").read_text()),
    }
    assert value_in(instance, SAMPLES / f"{problem}-result.json") == result.objective
    assert permopt.solve(instance, threads=1).objective == result.objective


def test_the_sample_with_several_solutions_still_opens():
    instance, result = permopt.read(SAMPLES / "tsp.json"), permopt.read(SAMPLES / "ranked-result.json")
    assert result.to_dict() == json.loads((SAMPLES / "ranked-result.json").read_text())
    assert result.solutions_proved and len(result.solutions) == 3
    assert all(permopt.evaluate(instance, each.solution) == each.objective for each in result.solutions)


def test_the_samples_with_names_dates_and_warnings_still_open():
    instance, result = (permopt.read(SAMPLES / f"dated-jobs{part}.json") for part in ("", "-result"))
    assert result.to_dict() == json.loads((SAMPLES / "dated-jobs-result.json").read_text())
    assert "'Notes' is not used" in result.warnings[0]
    again = permopt.solve(instance, threads=1)
    assert (again.objective, again.details) == (result.objective, result.details)
    assert instance.position("104") == instance.position("End cover") == 3


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_result_comes_back_from_every_format(problem, tmp_path):
    instance, result = solved_story(problem, tmp_path)
    for ending in result_endings(problem):
        permopt.write(result, tmp_path / f"result{ending}")
        assert value_in(instance, tmp_path / f"result{ending}") == result.objective, ending
    assert permopt.read(tmp_path / "result.json") == result
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "result.xlsx").active for cell in row]
    assert {cell.value for cell in cells} & set(NAMES)
    assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_names_stay_text_in_pictures_and_notebooks(problem, tmp_path):
    _, result = solved_story(problem, tmp_path)
    page = result._repr_html_()  # drawing would fail if a name were read as mathematics
    assert "<img" in page and "<b>" not in page and "optimal" in page
    assert picture(permopt.plot_progress(result, new_axes()), ".png").startswith(b"\x89PNG")


@settings(max_examples=60)
@given(
    st.lists(
        st.text("'=+-@\"; ,\t\n0.1aé#`", min_size=1).map(str.strip).filter(bool),
        min_size=3,
        max_size=3,
        unique=True,
    ),
    st.sampled_from([".csv", ".tsv", ".xlsx", ".json"]),
)
def test_any_names_come_back(labels, ending):
    tsp = permopt.Tsp([[0, 9, 1], [1, 0, 9], [9, 1, 0]], labels=labels)
    with tempfile.TemporaryDirectory() as folder:
        permopt.write(permopt.solve(tsp), f"{folder}/tour{ending}")
        assert value_in(tsp, f"{folder}/tour{ending}") == 3


@pytest.mark.parametrize("part", ["", "-result"])
def test_a_newer_format_is_refused_by_name(part, tmp_path):
    document = json.loads((SAMPLES / f"tsp{part}.json").read_text())
    (tmp_path / "new.json").write_text(json.dumps(document | {"format": 2}))
    with pytest.raises(permopt.InputError, match="has format 2, and this permopt reads up to 1"):
        permopt.read(tmp_path / "new.json")


def test_an_unknown_field_is_not_ignored(tmp_path):
    document = json.loads((SAMPLES / "tsp.json").read_text())
    document["data"]["befor"] = [[2, 1]]
    (tmp_path / "slip.json").write_text(json.dumps(document))
    with pytest.raises(permopt.InputError, match="'befor', which tsp does not take"):
        permopt.read(tmp_path / "slip.json")


def test_flags_apply_to_json():
    assert permopt.read(SAMPLES / "tsp.json", path=True).path
    assert permopt.read(SAMPLES / "tsp.json", before=["Málaga:São Paulo"]).before.tolist() == [[3, 1]]
    assert permopt.read(SAMPLES / "tsp.json", "bottleneck").problem == "bottleneck"
    assert permopt.solve(permopt.read(SAMPLES / "balancing.json", cycle=100)).objective == 1
