"""Which column is which, in files whose headers no list of synonyms has."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_exports import question, read, reading, refusal

from guardband.reports.messages.catalogue import said

DAY = datetime(2021, 3, 25)


def test_no_header_need_be_known():
    content = "LOGGED,WHAT,ENTRY,Month,Seq\n" + "".join(
        f"2021-03-25,{name},1.5,3,{n}\n" for n, name in enumerate(["Lead", "Zinc", "Tin"])
    )
    assert read(content, "date", "method", "value")[1] == (DAY, "Zinc", 1.5)


@settings(max_examples=40)
@given(st.permutations(range(9)))
def test_the_order_of_the_columns_changes_no_role(order):
    rows = [
        ["SAMPLED", "ANALYSED_ON", "METHOD_CODE", "PARAM", "QC_CODE", "RPT_LIMIT", "RESULT_NUM", "LAB_FLAG", "UNIT_CD"],
        ["2021-03-01", "2021-03-25", "200.8", "Foo", "LCS", "0.1", "5.1", "", "ug/L"],
        ["2021-03-02", "2021-03-25", "200.8", "Bar", "MB", "0.2", "0.2", "U", "ug/L"],
    ]  # fmt: skip
    content = "\n".join(",".join(row[at] for at in order) for row in rows)
    assert read(content, "date", "method", "kind", "value", "qualifier", "unit") == [
        (DAY, "Foo", "control", 5.1, None, "ug/L"),
        (DAY, "Bar", "blank", 0.2, "U", "ug/L"),
    ]


def test_the_date_of_analysis_comes_with_its_own_time_and_another_column_settles_the_order():
    content = "Date Collected,Time Collected,Date Analyzed,Time_Analyzed,Result\n07/30/2019,09:00,08/07/2019,10:12,1"
    assert read(content, "date") == [datetime(2019, 8, 7, 10, 12)]


def test_a_number_that_looks_like_a_date_settles_nothing():
    assert question("Date,Job,Result\n08/07/2019,A 13/01/2019-4,1")[0] == "date_order"


@pytest.mark.parametrize(
    ("days", "first"),
    [(["03/04/2021"], "dmy"), (["03/04/2021 1:00 PM"], "mdy"), (["03/04/2021", "03/05/2021", "03/06/2021"], "mdy")],
)
def test_the_likelier_order_is_offered_first(days, first):
    assert question("date;value\n" + "".join(f"{day};1\n" for day in days))[1][0] == f'date_order = "{first}"'


def test_an_expiry_date_is_never_taken_unasked():
    role, lines = question("Expiry date,Result\n2022-01-31,1")
    assert role == "date"
    assert lines[0] == 'columns = { date = "Expiry date" }'


def test_the_analyte_goes_before_the_procedure_and_two_procedures_are_pointed_out():
    content = "date,Method,Component,Result\n2021-01-01,EPA,Cu,2\n2021-01-01,EPA,Zn,50\n"
    assert read(content, "method") == ["Cu", "Zn"]
    assert not reading(content).accounts[0].doubts
    assert '"EPA", "ISO"' in said(reading(content + "2021-01-02,ISO,Cu,2").accounts[0].doubts["several_procedures"])


def test_a_letter_that_is_also_an_element_names_no_method():
    assert read("date,Pat/Ctr,Test name,Result\n2021-01-01,P,Lactate,1", "method") == ["Lactate"]


def test_two_columns_that_could_be_the_value_are_a_question_only_where_they_differ():
    assert read("date,Raw conc,Final conc\n2021-01-01,1.5,1.5") == [1.5]
    role, lines = question("date,Raw conc,Final conc\n2021-01-01,1.5,15")
    assert role == "value"
    assert lines[:2] == ['columns = { value = "Final conc" }', 'columns = { value = "Raw conc" }']


def test_measured_columns_with_a_spread_beside_them_are_offered_first():
    content = "Line,When,d18O Mean,d18O_SD,dD Mean,dD_SD,Oven\n" + "".join(
        f"{n},2021-03-25,-2.{n},0.1,-18.{n},0.9,38.{n}\n" for n in range(1, 5)
    )
    role, lines = question(content)
    assert role == "measurands"
    assert lines[0] == 'measurands = ["d18O Mean", "dD Mean"]'


def test_names_that_set_the_values_far_apart_raise_the_question_of_the_method():
    content = "date,Thing,Result\n" + "2021-01-01,Foo,1.0\n2021-01-01,Bar,50\n2021-01-02,Foo,1.1\n2021-01-02,Bar,51\n"
    assert question(content) == ("method", ['columns = { method = "Thing" }', 'constants = { method = "Result" }'])
    assert len(read(content, constants={"method": "One"})) == 4


def test_serial_numbers_are_no_materials_but_a_number_that_returns_is():
    serial = "Sample No,date,value\n" + "".join(f"{7000 + n},2021-01-0{n},1\n" for n in range(1, 5))
    assert read(serial, "material") == [None] * 4
    assert "serial_numbers" in reading(serial).accounts[0].doubts
    assert read("Sample No,date,value\n1640,2021-01-01,1\n1643,2021-01-01,2\n1640,2021-01-02,1", "material") == [
        "1640",
        "1643",
        "1640",
    ]


def test_an_instrument_that_calls_every_vial_a_sample_still_has_controls():
    content = "date,Sample name,Sample type,Result\n" + "".join(
        f"2021-01-01,{name},Sample,1\n" for name in ("V15-0248", "kontrole", "CCV 2", "Control plot north")
    )
    assert read(content, "kind", "material") == [
        ("sample", None),
        ("control", "kontrole"),
        ("control", "CCV"),
        ("sample", None),
    ]


def test_a_type_that_is_no_kind_of_result_is_left_alone():
    assert read("date,Type,value\n2021-01-01,Soil,1\n2021-01-01,Water,2", "kind") == ["control"] * 2


def test_each_analyte_has_its_own_unit_and_flag():
    content = "Date,Ca,Unit,Flag,Pb,Unit,Flag\n2021-01-01,40,mg/L,,0.5,ug/L,U"
    assert read(content, "method", "unit", "qualifier") == [("Ca", "mg/L", None), ("Pb", "ug/L", "U")]
    assert read("Date,Ca,Pb,Unit\n2021-01-01,40,5,mg/L", "unit") == ["mg/L"] * 2
    assert read("Date,Cu_ppm,Fe2O3 %,Cu_SD\n2021-01-01,40,5,1", "method", "unit") == [("Cu", "ppm"), ("Fe2O3", "%")]


def test_numbered_columns_are_replicates_and_their_mean_is_not():
    assert read("Date,Rep 1,Rep 2,Mean\n2021-01-01,1.0,1.2,1.1", "replicate", "value") == [("Rep 1", 1), ("Rep 2", 1.2)]


def test_a_column_is_named_by_its_letter_or_left_without_a_role():
    content = "date,,Material,\n2021-01-01,1.5,Steel,2.5"
    assert read(content, "value", "material", columns={"value": "$D", "material": ""}) == [(2.5, None)]


def test_a_table_with_no_numbers_says_what_it_found():
    assert 'The headers found are: "Name", "Phone"' in refusal("Name,Phone\nA,none\n")


def test_a_procedure_or_a_counter_does_not_outweigh_columns_of_analytes():
    content = "Reading #,Date,Method Name,Mg Concentration,Mg Error1s,Zn Concentration\n"
    content += "4,2021-03-25,Soil,28.5,0.7,3.8\n9,2021-03-25,Rock,28.6,0.7,3.9"
    assert read(content, "method", "value")[:2] == [("Mg", 28.5), ("Zn", 3.8)]


def test_a_code_after_qc_and_a_recovery_after_the_value():
    content = "Date,Sample Type,Analyte,Result\n2021-03-25,QC - ICV,Cu,72.9 (97.3%)\n2021-03-25,QC - CCB,Cu,0.1"
    assert read(content, "kind", "material", "value", "unit") == [
        ("control", "ICV", 72.9, None),
        ("blank", "CCB", 0.1, None),
    ]


def test_a_sample_with_check_in_its_name_stays_a_sample():
    kinds = {"Check dam outlet": "sample", "Leak check": "sample", "Check std 10": "control", "Check 2": "control"}
    content = "Date,Type,Sample name,Analyte,Result\n" + "".join(f"2021-03-25,Sample,{name},Cu,1.5\n" for name in kinds)
    assert read(content, "kind") == list(kinds.values())
