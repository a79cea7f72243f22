"""What a manager does now and then."""

import json
import tomllib
from io import BytesIO

from pypdf import PdfReader

from guardband.lab.folder import sha256_of
from helpers import daily, day
from web_helpers import PASSWORD

WHY = {"Reason for the change": "Yearly review"}


def written(lab):
    return (lab.root / "lab.toml").read_text(encoding="utf-8")


def test_only_the_changed_key_is_written_and_audited(site, manager):
    before = written(site.lab)
    page = manager.method(tab="Settings").press("Save settings", {"Target sd": "0,1", **WHY})
    assert "are saved" in page.text and written(site.lab) == before.replace("sd = 1.0", "sd = 0.1")
    assert site.lab.column("series", "sd") == [0.1]
    (change,) = site.lab.table("audit", reason="Yearly review")
    assert (change["who"], change["login"]) == ("Manager M", "manager")


def test_each_kind_of_field_reads_back_as_it_was_typed(site, manager):
    typed = {
        "Recovery, in %": "85 to 115",
        "Plausible results": "at least 0",
        "Duplicates may differ by": "20% or 0.05",
        "Rules": "westgard, 7T",
        "Description": 'By "ICP"\\ # 1',
        "Upper limit": "12.5",
        "Expires": "2031-03-31",
        "Runs that fix the limits": "25",
    }
    lines = {"Further standard uncertainties": "Sampling = 1.5\nDrift = 1", "A U for each instrument": "yes"}
    page = manager.method(tab="Settings").press("Save settings", typed | lines | WHY)
    assert {label: page.field(label)["value"] for label in typed} == typed
    keys = tomllib.loads(written(site.lab))["method"]["Cu"]
    assert keys["components"] == {"Sampling": 1.5, "Drift": 1}
    assert keys["per_instrument"] is True
    assert (keys["duplicate_limit"], keys["plausible"]) == ({"percent": 20, "absolute": 0.05}, [0, float("inf")])
    page.press("Save settings", {"Upper limit": "", **WHY})
    assert "specification" not in tomllib.loads(written(site.lab))["method"]["Cu"]


def test_a_mistake_is_shown_beside_its_field(site, manager):
    before = written(site.lab)
    form = manager.method(tab="Settings")
    slips = {
        "Target sd": "-1",
        "Highest blank": "low",
        "Rules": "westgaard",
        "Results behind U": "a year",
        "Recovery, in %": "115 to 85",
        "Guard band": "1",
        "Unit": "µg/L",
    }
    for label, slip in slips.items():
        page = form.press("Save settings", {label: slip, "Description": "kept", **WHY})
        assert page.status == 422 and page.error_beside(label), label
        assert page.field(label)["value"] == slip
        assert page.field("Description")["value"] == "kept"
    assert written(site.lab) == before


def test_a_stale_form_overwrites_nothing_and_loses_nothing(site, manager):
    stale = manager.method(tab="Settings")
    site.lab.settings(theirs := written(site.lab).replace("10.0", "10.1").replace("sd = 1.0", "sd = 1.1"))
    page = stale.press("Save settings", {"Target sd": "low", **WHY}).press("Save settings", {"Target sd": "2"})
    assert "changed after this page was opened" in page.text and "meanwhile saved: 1.1" in page.text
    assert written(site.lab) == theirs
    page.press("Save settings")
    assert written(site.lab) == theirs.replace("sd = 1.1", "sd = 2")


def test_a_form_edits_no_path_or_address(site, manager):
    before = written(site.lab)
    form = manager.method(tab="Settings")
    for keys in (["method", "Cu", "budget"], ["alerts", "to"], ["alerts", "heartbeat"], ["web", "key"], ["method"]):
        assert "not changed by a form" in form.press("Save settings", WHY, **{json.dumps(keys): "a"}).text
    assert written(site.lab) == before


def test_a_new_lot_takes_the_controls_from_its_first_day(site, manager):
    site.lab.put("later.csv", daily([20.1, 19.9], first=10)).run()
    typed = {"New lot": "B7", "In use from": str(day(10)), "Certified value": "20", "Its expanded uncertainty": "0.2"}
    page = manager.method(tab="New lot").press("Change lot", typed)
    assert "Give this lot's" in page.error_beside("Target centre line")
    assert "Lot B7 is in use" in page.press("Change lot", {"Target centre line": "20"}).text
    series = {one["lot"]: (one["points"], one["centre"], one["reference"]) for one in site.lab.table("series")}
    assert series == {None: (10, 10, None), "B7": (2, 20, 20)}
    assert len(site.lab.values()) == 12 and site.lab.column("alerts", "cause_gone") == [True]
    assert (
        "In control 20.2 mg/L for Cu, lot B7" in manager.get("/enter").press("Enter and judge", {"Value": "20.2"}).text
    )


def test_a_method_with_no_export_is_added_and_typed_in(lab, serve):
    manager = serve(lab).person()
    page = manager.get("/settings").press("Add method", {"Method": "pH", "Unit": "pH"})
    page = manager.get(f"{page.path}?material=Buffer 7")
    page.press("Save settings", {"Target centre line": "7", "Target sd": "0.02", **WHY})
    assert "Warning 7.05 pH for pH, Buffer 7" in manager.get("/enter").press("Enter and judge", {"Value": "7.05"}).text


def test_limits_are_reviewed_and_adopted_and_u_is_approved(site, manager):
    site.lab.put("more.csv", daily([10.2, 9.8] * 10, first=10)).run()
    page = manager.method(tab="Limits")
    assert "the spread has changed" in page.text
    page = page.press("Adopt limits", {"In force from": str(day(20)), "Reason": "Tighter since the new lamp"})
    adopted = site.lab.table("limits", source="adopted")[0]
    assert (adopted["centre"], adopted["sd"]) == (10.007, 0.223)  # of the 30 points: 10.00667 and √(1.43867 / 29)
    assert "kept the limits of 1 series" in page.press("Keep limits", {"Reason": "Fine"}).text

    page = manager.method(tab="Approved U").press("Approve U", {"U to report, in %": "7", "Reason": "Yearly"})
    assert "Approved U = 7 %" in page.text and site.lab.column("approvals", "who") == ["Manager M"]


def test_a_report_is_signed_only_with_the_password_and_only_as_issued(site, manager):
    page = manager.get("/reports").press("Issue report")
    assert "not your password" in page.press("Sign report", {"Password": "a guess"}).error_beside("Password")
    assert site.lab.table("signatures") == []
    signed = page.press("Sign report", {"Password": PASSWORD})
    (pdf,) = site.lab.root.glob("reports/*/*.pdf")
    assert page.follow("PDF").answer.content == pdf.read_bytes()
    sheet = "".join(PdfReader(BytesIO(signed.follow("Signature sheet").answer.content)).pages[0].extract_text().split())
    assert "ApprovedbyManagerM" in sheet and sha256_of(pdf) in sheet
    pdf.write_bytes(b"%PDF")
    assert "was altered" in page.follow("PDF").text
    assert "nothing was signed" in page.press("Sign report", {"Password": PASSWORD}, meaning="reviewed").text


def test_a_statement_and_a_review_are_issued_in_the_browser(manager):
    assert "Issued report U-cu-" in manager.get("/reports").press("Issue statement").text
    assert "Yearly review" in manager.get("/reports").press("Issue review").follow("Read").answer.text


def test_a_mistyped_certified_value_is_pointed_out_at_once(manager):
    page = manager.get("/certified").press(
        "Save certified values", {"Certified value": "100", "Its expanded uncertainty": "0.2"}
    )
    assert "Cu averages 10.02, but its reference value is 100" in page.text
