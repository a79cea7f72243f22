"""What a lab remembers of a header, and how it tests its choice of columns."""

import random

from helpers import day, guardband


def test_a_later_file_is_read_as_the_first_though_alone_it_would_raise_questions(lab):
    lab.put("a.csv", "When,Analyte,Entry,Step\n" + "".join(f"1{n}/01/2024,Cu,1.{n},{n}\n" for n in range(3, 7))).read()
    later = "When,Analyte,Entry,Step\n02/03/2024,Cu,1.7,2.5\n"
    lab.put("b.csv", later).read()
    assert [(row["date"], row["value"]) for row in lab.table("results")][-1] == ("2024-03-02", 1.7)
    file = lab.root / "inbox" / "b.csv"
    assert guardband("check", file, "--lab", lab.root, "--json").json["questions"] == []
    assert [one["role"] for one in guardband("check", file, "--json", status=1).json["questions"]] == [
        "value",
        "date_order",
    ]


def test_a_column_that_was_empty_gains_its_role_when_it_is_first_filled(lab):
    header = "Date,Analyte,Result,Lab note\n"
    lab.put("a.csv", header + "2024-01-01,Cu,1,\n").read()
    lab.put("b.csv", header + "2024-01-02,Cu,0.5,U\n").read()
    assert lab.column("results", "qualifier") == [None, "U"]


def test_a_file_with_an_open_question_is_not_imported_and_settles_nothing(lab):
    lab.put("a.csv", "Date,Analyte,Foo,Bar\n2024-01-01,Cu,1.5,2.5\n").read()
    assert lab.values() == []
    assert 'add columns = { value = "Foo" } or columns = { value = "Bar" }' in lab.column("rejected", "reason")[0]
    lab.settings('[[source]]\ncolumns = { value = "Bar" }').read()
    assert lab.values() == [2.5]


def _with_unused(levels):
    noise = random.Random(1)
    rows = (
        f"{day(n)},Cu,{name},{(value := noise.gauss(level, 0.2)):.1f},{round(value, 1) * 100:.0f}\n"
        for n in range(12)
        for name, level in levels.items()
    )
    return "Date,Analyte,Bottle,Result,Signal\n" + "".join(rows)


def test_an_unused_column_that_explains_a_series_is_pointed_out_until_it_is_named(lab):
    lab.put("a.csv", _with_unused({"red": 10, "blue": 20})).run()
    (told,) = lab.column("findings", "message", check="pooled")
    assert 'the column "Bottle" ("blue", "red") explains 99.9 %' in told
    checked = guardband("check", lab.root / "inbox" / "a.csv", "--json").json
    assert "pooled" in [finding["check"] for finding in checked["findings"]]
    assert checked["run_would_refuse"] is None
    assert checked["questions"][0]["candidates"][0]["line"] == 'columns = { material = "Bottle" }'
    lab.settings('[[source]]\ncolumns = { material = "Bottle" }').run()
    assert lab.table("findings", check="pooled") == []


def test_a_column_that_explains_nothing_or_only_follows_the_value_is_not(lab):
    lab.put("a.csv", _with_unused({"red": 10, "blue": 10})).run()
    assert lab.table("findings", check="pooled") == []


def test_an_identifier_taken_for_the_material_is_pointed_out(lab):
    rows = "".join(f"{day(n)},Cu,tube {chr(97 + n)},10.{n}\n" for n in range(8))
    lab.put("a.csv", "Date,Analyte,Material,Result\n" + rows).run()
    assert "8 of its 8 series have a single point" in lab.column("findings", "message", check="pooled")[0]


def test_a_second_source_for_a_file_is_pointed_out_but_not_a_wider_one_behind_it(lab):
    first = '[[source]]\nfiles = "a*.csv"\ndecimal = "."\n'
    lab.settings(first + '[[source]]\nfiles = "a1.csv"\ndate_order = "dmy"').put(
        "a1.csv", "date,method,value\n2024-01-01,Cu,1"
    ).run()
    assert len(lab.table("findings", check="source_unused")) == 1
    lab.settings(first.replace('decimal = "."', 'delimiter = ","') + '[[source]]\ndate_order = "dmy"').run()
    assert lab.table("findings", check="source_unused") == []
