"""A workbook is read as a person sees it, or refused by name."""

import io
import re
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

import permopt
from permopt import InputError

pytestmark = pytest.mark.filterwarnings("ignore::permopt.InputWarning")
JOBS = [["job", "time", "due"], ["a", 3, 4], ["b", 2, 6], ["c", 1, 9]]


@pytest.fixture
def saved(tmp_path):
    def saved(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(book.worksheets[0])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return saved


def rewrite(path, old, new):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as before, zipfile.ZipFile(path, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(old, new, before.read(name)))
    return path


def test_a_sheet_is_picked_by_name_and_the_others_are_named(saved):
    path = saved(May=JOBS, June=JOBS[:3])
    with pytest.raises(InputError, match="'May'.*'June'.*--sheet"):
        permopt.read(path)
    june = permopt.read(path, sheet="june")
    assert (june.labels, june.warnings) == (["a", "b"], ())
    with pytest.raises(InputError, match="no sheet 'July'; the sheets are 'May', 'June'"):
        permopt.read(path, sheet="July")
    assert "'Setups' is not read" in permopt.read(saved(Jobs=JOBS, Setups=[[0, 1], [2, 0]])).warnings[0]


def test_one_workbook_can_be_both_files(saved):
    path = saved(Flows=[[0, 1], [2, 0]], Metres=[[0, 5], [7, 0]])
    plant = permopt.read(path, distances=path, sheet="Flows")
    assert (plant.to_data()["distance"], plant.warnings) == ([[0, 5], [7, 0]], ())
    path = saved(Edges=[["from", "to"], ["a", "b"]], Nodes=[["node", "weight"], ["a", 1], ["b", 2]])
    assert permopt.read(path, weights=path).warnings == ()


def test_hidden_rows_and_columns_are_left_out_and_named(saved):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["A"].hidden = True

    jobs = permopt.read(
        saved(hide, Jobs=[[cell, *row] for cell, row in zip(["weight", 5, 6, 7], JOBS, strict=True)])
    )
    assert (jobs.labels, jobs.to_data()["weights"]) == (["a", "c"], [1, 1])
    assert re.search("rows are left out: 3.*columns are left out: 'weight'", " ".join(jobs.warnings))


def test_merged_cells_hold_for_all_that_they_cover_but_a_title_does_not(saved):
    def merge(sheet):
        for cells in ("A1:C1", "C3:C4"):
            sheet.merge_cells(cells)

    jobs = permopt.read(saved(merge, Jobs=[["Time due"], *JOBS]))
    assert jobs.to_data()["due"] == [4, 4, 9] and "C3:C4" in jobs.warnings[0]
    rows = [["stop", "Position"], [None, "lat", "lon"], ["A", 1, 2], ["B", 3, 4]]
    tour = permopt.read(
        saved(lambda sheet: [sheet.merge_cells(each) for each in ("A1:A2", "B1:C1")], Stops=rows)
    )
    assert (tour.labels, tour.points.tolist()) == (["A", "B"], [[1, 2], [3, 4]])


def test_a_row_that_is_merged_into_the_one_above_is_its_second_line(saved):
    rows = [["task", "time", "after"], ["a", 1], ["b", 2], ["c", 3, "a"], [None, None, "b"]]
    line = permopt.read(
        saved(lambda sheet: [sheet.merge_cells(each) for each in ("A4:A5", "B4:B5")], Line=rows), cycle=5
    )
    assert (line.to_data(), line.warnings) == (
        {"times": [1, 2, 3], "cycle": 5, "before": [[0, 2], [1, 2]]},
        (),
    )


@pytest.mark.parametrize("heading", ["predecessors", "weight", "foo", "release"])
def test_a_formula_with_no_result_is_never_taken_for_a_value(saved, heading):
    rows = [[*row, cell] for row, cell in zip(JOBS, [heading, "=A3", "=1+1", "=2"], strict=True)]
    with pytest.raises(InputError, match=f"formula|'{heading}'"):
        permopt.read(saved(Jobs=rows))


def test_saved_results_count_and_placeholders_do_not(saved):
    rows = [*JOBS[:3], ["c", 1, "=4+5"]]
    assert permopt.read(rewrite(saved(Jobs=rows), rb"<v ?/>|<v></v>", b"<v>9</v>")).to_data()["due"] == [
        4,
        6,
        9,
    ]
    with pytest.raises(InputError, match="cell C4.*formula"):
        permopt.read(rewrite(saved(Jobs=rows), rb"<v ?/>|<v></v>", b"<v>0</v>"))
    assert permopt.read(saved(Jobs=[*JOBS, ["Total", "=SUM(B2:B4)"]])).size == 3


def test_cells_of_dates_and_times(saved):
    rows = [
        ["job", "time", "due"],
        ["a", time(1, 30), datetime(2026, 3, 1, 12)],
        ["b", time(0, 45), date(2026, 3, 2)],
    ]
    jobs = permopt.read(saved(Jobs=rows), start=datetime(2026, 3, 1, 8))
    assert (jobs.to_data()["times"], jobs.to_data()["due"]) == ([90, 45], [240, 960])


def test_a_note_beside_the_table_gets_a_warning(saved):
    jobs = permopt.read(saved(Jobs=[*JOBS[:3], [*JOBS[3], None, "rush!"]]))
    assert jobs.size == 3 and "column 5 is not used" in jobs.warnings[0]
