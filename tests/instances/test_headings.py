"""Lists of items under other headings, and with other columns, than the files under awkward/."""

import pytest
from table_checks import JOBS, ROWS, holds

from permopt import InputError


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("JobID,ProcessingTime,Priority,DueDate", None),
        ("Task name,Hours needed,Job weight,Needed by", None),
        ("j,p_j,w_j,d_j", None),
        ("Auftrag,Dauer,Gewicht,Fällig", None),
        ("order,est. duration,late penalty,time due", None),
        ("job,tiem,weigth,dedline", "'tiem' is read as time.*'weigth'.*'dedline'"),
        ("job,machining time,customer priority,promised to client", "'machining time' is read as time"),
    ],
)
def test_a_heading_with_one_plausible_role_is_used(read, header, warning):
    jobs = read(f"{header}\n{ROWS}")
    holds(jobs, JOBS, warning)
    assert jobs.labels == ["a", "b"]


@pytest.mark.parametrize(
    "heading", ["Qty needed", "No. of pieces", "#", "Pcs", "How many", "Stück", "number required", "qty."]
)
def test_counts(read, heading):
    holds(read(f"part,length,{heading}\na,3,4\nb,2,7\n", capacity=9), {"counts": [4, 7]})


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("No,part,length\n1,a,3\n2,b,2\n", {"counts": [1, 1]}, None),
        ("part number,length,qty\n17,3,2 pcs\n40,2,x3\n", {"counts": [2, 3]}, None),
        ("length,pieces\n3,2\n2,2\n", {"counts": [2, 2]}, None),
        ("part,length,qty,total length\na,3,2,6\nb,2,2,4\n", {"sizes": [3, 2]}, "'total length'"),
        ("part,length,price\na,3,2\nb,2,7\n", {"counts": [1, 1]}, "'price' is not used"),
        ("part,length,material\na,3,oak\nb,2,Oak\n", {"sizes": [3, 2]}, "'material'"),
        ("a,3,2\nb,2,7\n", {"sizes": [3, 2], "counts": [2, 7]}, "no header"),
        ("5\n3\n4\n", {"sizes": [5, 3, 4]}, "no header"),
        (
            "part,length\na,3\nb,2\nSubtotal,5\nc,4\nd,4\nSubtotal,8\nTotal:,13\n",
            {"sizes": [3, 2, 4, 4]},
            None,
        ),
        ("part,length\na,3\nb,2\nTotal,6\n", {"sizes": [3, 2, 6]}, "adds nothing up"),
        ("part,length\na,3\nb,2\nΣ,5\nKerf,1\n", {"sizes": [3, 2]}, "'Σ, 5' is left out.*'Kerf, 1'"),
        ("part,length\na,3\nb,2\nMean,4\n", {"sizes": [3, 2, 4]}, None),
        ("part,length,unit\na,0.5,cm\nb,2,mm\n", {"sizes": [5, 2]}, "read as 9 mm"),
        ("|part|length|\n|---|--:|\n|a|3|\n", {"sizes": [3]}, None),
        ("part,length\na,3\nb,2\nAll sizes are before planing\n", {"sizes": [3, 2]}, "as a remark"),
        ("Length,3,2\nQty,4,7\n", {"sizes": [3, 2], "counts": [4, 7]}, None),
        ("Kerf,3\npart,length\na,3\n", {"sizes": [3]}, "'Kerf, 3' stands above"),
    ],
)
def test_cut_lists(read, text, expected, warning):
    holds(read(text, capacity=9), expected, warning)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("job,time,due,foo\n" + ROWS, {}, "'foo'.*--column weight=foo.*--ignore foo"),
        ("job,time,due,value\n" + ROWS, {}, "'value'.*--column weight=value"),
        ("job,time,Qty,due\n" + ROWS, {}, "'Qty' gives copies"),
        ("job,time,Start date,due\n" + ROWS, {}, "'Start date'.*--ignore 'Start date'"),
        ("job,claenup,time,due\n" + ROWS, {}, "'claenup'"),
        ("job,time,Clean-up (min),due\n" + ROWS, {}, "'Clean-up"),
        ("job,min time,max time,due\n" + ROWS, {}, "(?s)'min time'.*'max time'"),
        ("job,time,due,priority\na,1,2,High\nb,1,2,Low\n", {}, "'priority'.*'High'"),
        ("job,time,due,machine\na,1,2,M1\nb,1,2,M2\n", {}, "'machine'"),
        ("job,time,due,waits on\na,1,2,\nb,1,2,a\n", {}, "--column 'predecessors=waits on'"),
        ("job,time 1,time 2,due\n" + ROWS, {"problem": "scheduling"}, "--machines"),
        ("train,arrival,time,priority\n" + ROWS, {}, "'priority'"),
        ("name,x,y,demand\n" + ROWS, {}, "'demand'.*PyVRP"),
        ("name,lat,lon,Time window\na,1,2,9-12\nb,2,3,\n", {"problem": "tsp"}, "'Time window'"),
        (",A,B,Opens\nA,0,1,8\nB,1,0,9\n", {"problem": "tsp"}, "'Opens' gives time windows"),
        (",A,B,C,D\nA,0,1,8,1\nB,1,0,9,2\nC,3,4,0,2\n", {}, "'D' has none"),
        ("task,time,after,zone\na,1,,1\nb,1,a,2\n", {"cycle": 5}, "'zone'"),
        ("part,length,number\na,3,1\nb,2,2\n", {"capacity": 9}, "--column id=number.*--column count=number"),
        ("part,length,each\na,3,4\nb,2,2\n", {"capacity": 9}, "--column count=each"),
        ("part,length,stock length\na,3,6\nb,2,9\n", {}, "several stock lengths"),
        ("from,to,foo,bar\na,b,1,2\nb,c,3,4\n", {"problem": "lop"}, "(?s)'foo'.*'bar'"),
        ("from,to,toll\na,b,3\n", {"weights": "node,weight\na,1\nb,1\n"}, "'toll'"),
        ("from,to\na,b\n", {"weights": "node,weight,cost\na,1,2\nb,1,3\n"}, "'cost'"),
        ("scene,span,a,b,c\np,2.5,x,,x\nq,35,,x,x\nr,10,x,x,\n", {}, "--column duration=span"),
        ("scene,a,b,c,after\np,x,,x,\nq,,x,x,p\nr,x,x,,\n", {}, "'after' gives precedences"),
        ("job,time,weight\na,1,2\nb,3,4\nc,5,6\n", {}, "nearest to scheduling.*no column due"),
        ("task,time,Task after\na,1,b\nb,1,\n", {"cycle": 5}, "predecessors or the successors"),
        ("job,time,due,Cost/day\n" + ROWS, {}, "--column weight=Cost/day"),
        ("job,time,due,Priority (1=highest)\n" + ROWS, {}, "most urgent"),
        ("part,feet,inches\na,7,8\nb,3,6\n", {"capacity": "8ft"}, "could each be the size"),
        ("name,x,y,Visit after\na,0,0,\nb,1,1,a\n", {}, "'Visit after'.*--before"),
        ("voter,A (3 = best),B (3 = best)\nAnn,1,2\n", {}, "holds scores"),
        ("town,lat\na,1\nb,3\n", {}, "nearest to tsp.*no column lon"),
        ("job,time,weight\na,1,2\nb,3,4\nc,5,6\n", {"name": "t.txt"}, "nearest to scheduling"),
        ("who,foo,bar\na,1.5,2\nb,3,4\nc,5,6\n", {}, "nearest to a matrix"),
    ],
)
def test_what_could_change_the_answer_is_refused_by_name(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text, **flags)


@pytest.mark.parametrize(
    "heading",
    ["notes", "Delivery address", "Phone number", "ZIP code", "colour", "Setup notes", "customer", "year"],
)
@pytest.mark.parametrize("cells", [("x y", "z"), (4711, 815), ("", "")])
def test_what_changes_nothing_gets_a_warning(read, heading, cells):
    jobs = read(f"job,time,due,{heading}\na,3,4,{cells[0]}\nb,2,6,{cells[1]}\n")
    holds(jobs, {"times": [3, 2], "weights": [1, 1]}, f"'{heading}' is not used")


def test_a_table_that_lies_on_its_side(read):
    holds(read("Job,a,b\nTime,3,2\nWeight,2,5\nDue,4,6\n"), JOBS)
    with pytest.raises(InputError, match="line 2, column 3.*'two'"):
        read("Job,a,b,c\nTime,3,two,1\nDue,4,6,1\n")


def test_columns_beside_marks(read):
    text = (
        "ID,grave,sex,depth (note),a,b,c,Total,Runtime\n7,p,female,deep,x,,x,2,1.5\n9,q,male,,,x,x,2,2\n"
        "4,r,male,,x,x,x,3,2\n"
    )
    table = read(text)
    holds(
        table,
        {"table": [[1, 0, 1], [0, 1, 1], [1, 1, 1]], "durations": [1.5, 2, 2]},
        "'sex', 'depth \\(note\\)', 'Total'",
    )
    assert (table.labels, table.position("9")) == (["p", "q", "r"], 1)


@pytest.mark.parametrize(
    "text",
    [
        "job,Machining (h),due\n1,3,4\n2,2,6\n3,1,9\n",
        "Order no,Product,Bake (min),Deliver by\n7,rye,3,4\n8,bun,2,6\n9,pie,1,9\n4,tart,0,9\n",
    ],
)
def test_a_list_that_is_square_by_chance_is_no_matrix(read, text):
    instance = read(text)
    assert (instance.problem, instance.to_data()["times"][:3]) == ("scheduling", [3, 2, 1])
    assert "is read as time" in instance.warnings[0]


def test_a_square_list_that_lacks_a_column_is_told_so(read):
    with pytest.raises(InputError, match="nearest to scheduling.*no column time"):
        read("job,client,weight,due\n1,Ann,3,4\n2,Bo,2,6\n3,Cy,1,9\n4,Di,1,9\n")
