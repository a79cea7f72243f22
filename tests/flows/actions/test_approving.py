import zipfile

import pytest

from helpers import TARGET, daily, day, evaluated, one_a_day

QM = ("--by", "QM", "--reason", "yearly review")
WIDE = [9, 11] * 15  # U is about 20 %


def sample(number):
    return daily([5], first=number, kind="sample", sample=f"S{number}")


def test_an_outgrown_claim_is_alerted_once_and_an_approval_stands_above_it_from_its_date(lab):
    lab.settings("[defaults]\nclaimed_expanded = 4\nspecification = { upper = 12 }")
    lab.put("a.csv", daily(WIDE)).put("s.csv", sample(29)).run(day(29))
    assert [(a["kind"], a["severity"]) for a in lab.table("alerts")] == [("claim", "action")]
    assert "outgrown" in lab.column("decisions", "statement")[0]
    lab.do("ack", 1, "--by", "QM", "--action", "reviewed")
    lab.do("approve", "cu", "--expanded", 25, "--from", day(31), *QM)
    lab.put("t.csv", sample(30)).put("u.csv", sample(31)).run(day(31))
    found = [(round(d["expanded"], 9), d["claim_outgrown"], d["approved"]) for d in lab.table("decisions")]
    assert found == [(0.2, True, True), (0.2, True, True), (1.25, False, True)]
    assert lab.column("uncertainty", "claimed_expanded") == [25]
    assert len(lab.table("alerts")) == 1
    assert "own results give 20" in lab.do("approve", "Cu", "--expanded", 5, "--from", day(31), *QM).err
    assert lab.run(day(31))["alerts_opened"] == 1
    assert [(a["expanded"], a["who"]) for a in lab.table("approvals")] == [(25, "QM"), (5, "QM")]


def test_a_decision_from_before_the_claim_was_outgrown_has_no_remark():
    rows = one_a_day([9.9, 10.1] * 10 + WIDE)
    rows += [{"day": number, "kind": "sample", "sample": str(number), "value": 5.0} for number in (19, 49)]
    tables = evaluated(rows, "[defaults]\nclaimed_expanded = 4\nspecification = { upper = 12 }")
    assert tables["decisions"]["claim_outgrown"].to_list() == [False, True]


def test_a_lot_used_past_its_date_is_alerted_once(lab):
    lab.settings(TARGET + "expires = 2024-01-02").put("a.csv", daily([9, 10])).run(day(5))
    assert lab.table("alerts") == []
    lab.put("b.csv", daily([9, 10], first=5, instrument=["A", "B"])).run(day(6))
    lab.do("ack", 1, "--by", "QM", "--action", "ordered")
    lab.put("c.csv", daily([10], first=7, instrument="A")).run(day(7))
    assert [(a["kind"], a["severity"]) for a in lab.table("alerts")] == [("expired", "action")]


def test_a_new_lot_that_inherits_a_certified_value_is_named():
    rows = one_a_day([9, 10], lot="A") + one_a_day([9, 10], first=2, lot="B")

    def named(text):
        findings = evaluated(rows, f"[method.Cu]\nreference = 10\n{text}")["findings"]
        return [message[:9] for message in findings.filter(check="inherited_reference")["message"]]

    assert named("") == ["Cu, lot B"]
    assert named("lot.B.reference = 10") == []


def test_limits_are_kept_or_adopted_for_all_of_a_methods_series(lab):
    values = [9, 10, 11, 10.5, 9.5] * 13
    lab.settings(TARGET).put("a.csv", daily(values, material="low")).put("b.csv", daily(values, material="high"))
    lab.run(day(64))
    assert len(lab.table("findings", check="review_due")) == 2
    lab.do("limits", "--keep", *QM, status=2)
    lab.do("limits", "--method", "Cu", "--keep", *QM)
    lab.run(day(64))
    assert lab.table("findings", check="review_due") == []
    assert lab.column("signatures", "subject", meaning="reviewed") == ["limits of Cu, high", "limits of Cu, low"]
    lab.do("limits", "--method", "Cu", "--adopt", "--from", "2999-01-01", *QM)
    versions = lab.do("limits", "--json").json
    assert [(v["source"], v["in_force"]) for v in versions] == [("target", True), ("adopted", False)] * 2


@pytest.mark.in_full
def test_a_signature_shows_with_its_report_and_changes_no_file(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10])).run(day(31))
    lab.do("report", "--month", "2024-01", "--direct")
    folder = lab.root / "reports" / "2024-01"
    files = {path: path.read_bytes() for path in folder.iterdir()}
    assert 'The nearest is "2024-01"' in lab.do("sign", "2024-1", "--by", "QM", "--as", "approved", status=2).err
    lab.do("sign", "2024-01", "--by", "QM", "--as", "approved")
    assert "Approved by QM on" in lab.do("report", "--month", "2024-01", "--direct").out
    assert "Approved by QM on" in (lab.root / "reports" / "index.html").read_text(encoding="utf-8")
    assert {path: path.read_bytes() for path in folder.iterdir()} == files
    (folder / "report-2024-01.pdf").write_bytes(b"other")
    assert "was altered" in lab.do("sign", "2024-01", "--by", "QM", "--as", "reviewed", status=1).err


@pytest.mark.in_full
def test_an_operators_code_hides_the_name_everywhere(lab, receiver):
    text = TARGET + f'specification = {{ upper = 12, u = 0.1 }}\n[alerts]\nto = ["{receiver.url}"]\n'
    lab.settings(text + '[operator."Nowak, A"]\ncode = "OP7"\n[operator.OP7]\ncode = "OP8"')
    name = '"Nowak, A"'
    lab.put("a.csv", daily([10, 10, 14], operator=["B", name, name]))
    lab.put("s.csv", daily([5], first=2, kind="sample", operator=name, replicate=1)).run(day(2))
    lab.put("a.csv", daily([10, 10, 14], operator=name)).run(day(31))
    lab.do("release", 1, "--sample", f"{day(2)} OP7", "--by", "Nowak, A", "--reason", "repeated")
    lab.do("report", "--month", "2024-01", "--direct")
    reports = lab.root / "reports"
    with zipfile.ZipFile(reports / "2024-01" / "report-2024-01.xlsx") as workbook:
        shown = ["".join(workbook.read(part).decode() for part in workbook.namelist())]
    shown += [page.read_text(encoding="utf-8") for page in reports.rglob("*.html")]
    shown += [str(receiver.messages), lab.do("status").out, *(lab.do("export", t).out for t in ("decisions", "alerts"))]
    assert [("Nowak" in text, "OP7" in text, "OP8" in text) for text in shown] == [(False, True, False)] * 8
