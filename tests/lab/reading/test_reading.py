import io
import zipfile
from datetime import datetime, timedelta

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from made_exports import dates, ods, parquet, read, reading, refusal, values, xls, xlsx

from guardband.reports.messages.catalogue import said


@st.composite
def as_text(draw):
    separator, end = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    decimal = draw(st.sampled_from(".,"))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"]))
    spelling = draw(
        st.sampled_from(
            ["%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M:%S", "%d %b %Y %H:%M"]
        )
    )
    title = draw(st.sampled_from([[], [f"sep={separator}"], ['Export of 5" plates', ""], ['"Unclosed title', "Lab 3"]]))
    footer, always_quoted = draw(st.sampled_from([[], [""], ["", "End of report"]])), draw(st.booleans())

    def cell(value):
        written = (
            value.strftime(spelling)
            if isinstance(value, datetime)
            else value
            if isinstance(value, str)
            else repr(value).replace(".", decimal)
        )
        return (
            '"' + written.replace('"', '""') + '"'
            if always_quoted or separator in written or '"' in written
            else written
        )

    return lambda rows: end.join([*title, *(separator.join(map(cell, row)) for row in rows), *footer]).encode(encoding)


ROWS = st.lists(
    st.tuples(
        st.integers(0, 10**6).map(lambda minutes: datetime(2020, 1, 1) + timedelta(minutes=minutes)),
        st.sampled_from(["Cu", "Zn, total", 'a "b"; c']),
        st.sampled_from(["007", "180", "A-1"]),
        st.sampled_from(["Łukasz Wójcik", "Dvořák", "Müller"]),
        st.floats(-1e9, 1e9).map(lambda value: float(f"{value:.12g}")),
    ),
    max_size=8,
)


@settings(max_examples=150)
@given(ROWS, st.one_of(as_text(), st.sampled_from([xls, ods, parquet, lambda rows: xlsx(s=rows)])))
def test_a_table_in_any_supported_form_reads_back_the_same(rows, write):
    rows = [(datetime(2021, 2, 18, 13, 5), "Cu", "007", "Paweł Żak", 0.25), *rows]  # settles the order and the mark
    headers = ("date", "method", "lot", "operator", "value")
    assert read(write([headers, *rows]), *headers) == rows


@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b"\xff\xfe", b"\xef\xbb\xbf"]),
    st.binary(max_size=400),
)
def test_arbitrary_bytes_are_refused(start, rest):
    assert refusal(start + rest).startswith("a.csv")


@settings(max_examples=150)
@given(
    st.lists(
        st.lists(st.one_of(st.text(max_size=6), st.text('0123456789.,/-:<e "', max_size=12)), max_size=5), max_size=5
    ),
    st.sampled_from(",; "),
)
def test_arbitrary_cells_never_become_a_value_that_is_no_number(rows, separator):
    found = reading("\n".join(separator.join(row) for row in [["date", "value", "time", "kind"], *rows]))
    assert found.rows["value"].drop_nulls().is_finite().all()


@pytest.mark.parametrize(
    "content",
    [xlsx(s=[["date", "value"], ["2021-01-01", 1]]), xls([["date", "value"]]), parquet([["value"], [1]])],
    ids=range(3),
)
def test_a_file_cut_short_is_refused(content):
    assert "Save it again" in refusal(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("written", "moment"),
    [
        ("08.2018", "2018-08-01"),
        ("2018-08", "2018-08-01"),
        ("Aug 2018", "2018-08-01"),
        ("20210218", "2021-02-18"),
        ("44245", "2021-02-18"),
        ("44245.5", "2021-02-18 12:00"),
        ("18-Feb-21", "2021-02-18"),
        ("03.04.2021", "2021-04-03"),
        ("February 18th, 2021", "2021-02-18"),
        ("18 lutego 2021", "2021-02-18"),
        ("3. März 2021", "2021-03-03"),
        ("18. 2. 2021", "2021-02-18"),
        ("2021/02/18 12:05 AM", "2021-02-18 00:05"),
        ("2/18/2021 12:05:09 pm", "2021-02-18 12:05:09"),
        ("2021-02-18T23:30:00Z", "2021-02-19 00:30"),
        ("2021-07-01T10:00:00-05:00", "2021-07-01 17:00"),
        ("04/04/2021", "2021-04-04"),
    ],
)
def test_dates_in_their_usual_spellings(written, moment):
    assert read(dates(written), "date") == [datetime.fromisoformat(moment)]


@pytest.mark.parametrize("written", ["2021-02-30", "2021-02-18 25:00", "Feb 18", "yesterday", "2021", "13:00"])
def test_what_is_no_date_is_rejected_with_its_text(written):
    assert written in read(dates("2021-01-01", written, "2021-01-02"), "date", "fault")[1][1]


def test_the_order_of_day_and_month_is_decided_for_the_whole_file():
    assert read(dates("03/04/2021", "04/25/2021"), "date") == [datetime(2021, 3, 4), datetime(2021, 4, 25)]
    assert read(dates("03/04/2021"), "date", date_order="dmy") == [datetime(2021, 4, 3)]
    assert read(dates("2021 049"), "date", date_format="%Y %j") == [datetime(2021, 2, 18)]
    assert refusal(dates("03/04/2021")).startswith(
        "a.csv, row 2: the date 03/04/2021 could be 3 April 2021 or 4 March 2021. "
        'Under this file\'s [[source]] in lab.toml, add date_order = "dmy" or date_order = "mdy".'
    )
    assert "different orders" in refusal(dates("25/04/2021", "04/25/2021"))
    assert "date_order" in refusal(dates("21-02-18"))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234", "10,5"], [1.234, 10.5]),
        (["1,234", "10.5"], [1234, 10.5]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5", "1\u00a0000"], [1234.5, 1000]),
        (["1'234.5"], [1234.5]),
        (["0,123"], [0.123]),
        (["−1,5", "+2"], [-1.5, 2]),
        (["1,2E-10", " 7 "], [1.2e-10, 7]),
        (["0"], [0]),
        (["95%"], [95]),
    ],
)
def test_numbers_as_people_write_them(cells, numbers):
    assert read(values(*cells)) == numbers


def test_a_mark_that_could_be_either_is_refused_until_it_is_set():
    assert 'add decimal = "," or decimal = "."' in refusal(values("1,234", "2,345"))
    assert "row 2" in refusal(values("1.234"))
    assert read(values("1,234"), decimal=",") == [1.234]
    assert read(values("1,234"), decimal=".") == [1234]
    assert read(values("1.234", separator=",")) == [1.234]


def test_a_cell_with_the_other_mark_is_rejected_and_so_is_one_in_doubt():
    assert read(values("1.5", "2.5", "3,5", "1,234")) == [1.5, 2.5, None, None]


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "1e999", "10²", "12 mg", "1.2.3", "1_000"])
def test_what_is_no_number_is_rejected_with_its_text(cell):
    assert read(values("1.5", cell), "value", "fault")[1] == (
        None,
        f'the value "{cell}" is not a number. Retype it, or write <0.5 or n.d. for a result under a limit.',
    )


@pytest.mark.parametrize("cell", ["n/a", "NaN"])
def test_a_cell_that_says_nothing_was_measured_is_empty(cell):
    assert read(values("1.5", cell), "value", "fault")[1] == (None, None)


def test_censored_values():
    found = read(values("<0,5", "> 100", "n.d.", "<LOD", "0,8"), "value", "qualifier", "fault")
    assert found == [(0.5, "<", None), (100, ">", None), (None, "ND", None), (None, "ND", None), (0.8, None, None)]
    assert read("date,value,qualifier\n2021-01-01,0.5,u\n2021-01-01,,nd", "qualifier") == ["U", "ND"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Michał", "cp1250"),
        ("Żółć Śląska", "cp1250"),
        ("Dvořák", "cp1250"),
        ("Kučera", "cp1250"),
        ("Kamiński", "cp1250"),
        ("Němec", "cp1250"),
        ("Müßig", "cp1252"),
        ("Søren", "cp1252"),
        ("Hélène", "cp1252"),
        ("Muñoz", "cp1252"),
        ("g/m²", "cp1252"),
        ("µg/m³", "cp1252"),
        ("Иванова", "cp1251"),
    ],
)
def test_names_survive_a_windows_code_page(name, encoding):
    assert read(f"date;operator;value\n2021-01-01;{name};1".encode(encoding), "operator") == [name]


def test_rows_are_numbered_as_an_editor_numbers_them():
    content = (
        'Title\n\ndate,value,comment\n2021-01-01,1,"two\nlines"\n\n2021-01-02,2,"stray\n2021-01-03,3,also"\n'
        "date,value,comment\n2021-01-04,4,\nMean,2.5,\nPrinted by QC"
    )
    assert read(content, "row", "value", "fault") == [(4, 1, None), (7, 2, None), (8, 3, None), (10, 4, None)]


def test_an_unquoted_decimal_comma_in_a_comma_file_is_not_read_as_a_whole_number():
    assert "more cells than the header" in read("date,value\n2021-01-01,10,5", "fault")[0]


def test_twin_headers():
    assert read("date,value,unit,Unit,value\n2021-01-01,1,g,kg,1", "value", "unit") == [(1, "g")]
    twins = "date,Result,Result\n2021-01-01,1,2"
    assert 'columns = { value = "Result" } or columns = { value = "Result (2)" }' in refusal(twins)
    assert read(twins, columns={"value": "Result (2)"}) == [2]


def test_synonyms_and_a_unit_in_the_header():
    assert read(
        "Datum;Uhrzeit;PRÜFER;Analyt;Messwert [mg/L]\n18.02.2021;13:05;A;Cu;1,5", "date", "operator", "method", "unit"
    ) == [(datetime(2021, 2, 18, 13, 5), "A", "Cu", "mg/L")]


def test_an_instrument_export_with_lines_above_its_header():
    content = (
        "Date\t2012/11/15\tUser\tx\n\nSample/ctrl ID\tTest name\tResult\tResult time\n\t\t\t\n"
        "QC\tLac\t141,4722\t2012/11/15 01:41:08 PM\n"
    )
    assert read(content, "material", "value", "date") == [("QC", 141.4722, datetime(2012, 11, 15, 13, 41, 8))]


def test_text_in_columns_of_spaces():
    assert read("date        value\n2021-01-01   1.5\n") == [1.5]


def test_source_keys():
    content = "x\nLOGGED|TYPE|Cu|Zn \n2021-01-01|qc|1|2\n2021-01-02|S|3|4\n2021-01-03|QC|5|"
    keys = {
        "header_row": 2,
        "delimiter": "|",
        "columns": {"date": "logged"},
        "constants": {"instrument": "ICP"},
        "where": {"TYPE": ["QC"]},
    }
    assert read(content, "method", "value", "instrument", measurands=["Cu", "Zn"], **keys) == [
        ("Cu", 1, "ICP"),
        ("Zn", 2, "ICP"),
        ("Cu", 5, "ICP"),
    ]
    assert reading(content, measurands=["Cu", "Zn"], **keys).accounts[0].skipped == 3
    assert read(content, "replicate", "value", replicates=["Cu", "Zn"], **keys)[:2] == [("Cu", 1), ("Zn", 2)]


def test_a_formula_of_other_columns():
    content = "date,Mass before,after,area\n2021-01-01,80.9,80.2,0.01\n2021-01-02,1,,1\n2021-01-03,1,1,0"
    found = read(content, "value", "fault", formula="(mass_before - after) / area")
    assert found[0] == (70, None)
    assert "needs after" in found[1][1]
    assert "division by zero" in found[2][1]


def test_a_workbook_keeps_every_digit_and_its_late_text():
    rows = [
        ["Certificate", 5.41],
        [],
        ["Value", "Date", "Lot"],
        *[[1.234, "15.02.2011", 180]] * 1100,
        ["<0,5", 44245, "007"],
        [1.2e-10, 20210218, 1.5],
        ["#DIV/0!", "15.02.2011"],
    ]
    found = read(xlsx(s=rows), "row", "value", "qualifier", "lot", "fault")
    assert found[0] == (4, 1.234, None, "180", None)
    assert found[-3:-1] == [(1104, 0.5, "<", "007", None), (1105, 1.2e-10, None, "1.5", None)]
    assert "#DIV/0!" in found[-1][-1]


def test_sheets_name_their_methods_and_one_without_a_table_is_reported():
    book = xlsx(Cu=[["date", "value"], ["2021-01-01", 1]], Notes=[["hello"]], Zn=[["date", "value"], ["2021-01-01", 2]])
    assert read(book, "method", "value") == [("Cu", 1), ("Zn", 2)]
    assert '"Cu", "Zn"' in said(reading(book).accounts[0].doubts["method_from_name"])
    assert '"Notes"' in reading(book).accounts[0].doubts["sheet_not_read"]
    assert read(book, sheet="zn") == [2]
    assert "The sheets are: Cu, Notes, Zn" in refusal(book, sheet="Pb")


def test_columns_of_elements_are_a_wide_file():
    assert read("Time,SampleNo,Be,Co \n2018-04-17 12:48,WG-1,<2,20.6", "method", "material", "value") == [
        ("Be", "WG-1", 2),
        ("Co", "WG-1", 20.6),
    ]


def test_limits_give_a_refusal():
    assert "columns: 2,502" in refusal("date,value" + ",x" * 2500)
    assert "row 2: characters in one cell" in refusal("date,value\n2021-01-01," + "1" * 40_000)
    far = io.BytesIO()
    with xlsxwriter.Workbook(far) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 1500, 1)
    assert "farthest filled" in refusal(far.getvalue())
    swollen = io.BytesIO()
    with (
        zipfile.ZipFile(swollen, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package,
        package.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(41):
            member.write(b" " * 10_000_000)
    assert "bytes unpacked" in refusal(swollen.getvalue())


def test_a_unit_is_kept_wherever_it_is_stated():
    assert read("date,Cu,Zn\n,µg/L,mg/L\nJanuary,,\n2024-01-01,1,2", "unit") == ["µg/L", "mg/L"]
    assert read("date,Result (µg/L),unit\n2024-01-01,1,\n2024-01-01,1,g\n2024-01-01,0.5%,", "unit") == [
        "µg/L",
        "g",
        "%",
    ]
    lines = ["Cu (324.7)", "Cu (327.4)"]
    assert read("date,Cu (324.7),Cu (327.4)\n2024-01-01,1,2", "method", measurands=lines) == lines


def test_qualifiers_in_other_words():
    assert read(
        "date,value,qualifier\n" + "".join(f"2021-01-01,0.5,{word}\n" for word in ("<LOQ", "BDL", "UJ", "J")),
        "qualifier",
    ) == ["<", "ND", "U", "J"]


def test_a_summary_is_no_result_and_an_operator_named_max_is_no_summary():
    assert read("date,replicate,value\n2021-01-01,1,1.5\n2021-01-01,2,1.7\n2021-01-01,Mean,1.6") == [1.5, 1.7]
    assert read("date,operator,value\n2021-01-01,Eva,1\n,Max,1.6") == [1, 1.6]


def test_more_files_that_could_be_read_in_two_ways():
    assert '"ymd"' in refusal(dates("24/01/15", "24/01/16", "24/01/17"))
    assert read(dates("15/01/24", "16/01/24"), "date")[1] == datetime(2024, 1, 16)
    assert "decimal" in refusal(values("998", "1.002", separator="\t"))


def test_cells_that_have_shifted_are_rejected():
    assert "line up" in read("date,value,comment\n2021-01-01,1.9,\n2021-01-02,1,97,", "fault")[1]
    assert "line up" in read("date lot value temp\n2021-01-01 A 2.0 20\n2021-01-02 2.1 20", "fault")[1]


def test_where_takes_patterns_and_says_when_it_takes_no_row():
    content = "date,name,value\n2021-01-01,red QC,1\n2021-01-01,QC [2],2\n2021-01-01,well,3"
    assert read(content, where={"name": ["*qc", "QC [2]"]}) == [1, 2]
    assert 'no row has "LCS*" in "name"' in reading(content, where={"name": ["LCS*"]}).accounts[0].notes
