import shutil
from urllib.parse import urlsplit

import helpers
from guardband.lab.folder import Lab
from guardband.web import acting
from helpers import daily, eventually


def enter(person, value, **typed):
    return person.get("/enter").press("Enter and judge", {"Value": value, **typed})


def test_a_typed_control_is_judged_alerted_and_corrected(copper, serve, receiver):
    written = (copper.root / "lab.toml").read_text(encoding="utf-8")
    copper.settings(f'{written}[alerts]\nto = "{receiver.url}"\n[web]\naddress = "http://localhost:17999"\n')
    site = serve(copper)
    analyst = site.person("analyst")
    page = enter(analyst, "19,5")
    assert "Out of control 19.5 mg/L for Cu" in page.text and "above the action limit, 13" in page.text
    eventually(lambda: receiver.messages)
    assert "http://localhost:17999/alerts/1" in receiver.messages[0]["message"]
    assert analyst.get("/reports").html.select_one(".badge").text == "1 awaiting review"

    page = page.press("Correct entry", {"Value": "10.5", "Reason": "Wrong key"})
    assert "In control 10.5 mg/L" in page.text
    assert copper.column("results", "value", operator="Analyst A") == [10.5]
    assert [one["who"] for one in copper.table("audit", login="analyst", reason="Wrong key")] == ["Analyst A"] * 2
    copper.do("verify")


def test_a_slip_is_shown_beside_its_field_and_nothing_is_stored(site, manager):
    slips = [("Value", "1O.2"), ("Value", "1,250"), ("Material", "QC 7"), ("Unit", "kg"), ("Measured", "2999-01-01")]
    for label, slip in slips:
        page = (
            enter(manager, "10.1", Comment="kept", **{label: slip})
            if label != "Value"
            else enter(manager, slip, Comment="kept")
        )
        assert page.status == 422 and page.error_beside(label), slip
        assert page.field(label)["value"] == slip
        assert page.field("Comment")["value"] == "kept"
    assert len(site.lab.values()) == 10


def test_a_double_click_enters_once(site, manager):
    form = manager.get("/enter")
    paths = [form.press("Enter and judge", {"Value": "10.1"}).path for _ in "12"]
    assert paths == ["/entries/1"] * 2 and enter(manager, "10.1").path == "/entries/2"


def test_alerts_are_closed_together_under_the_signed_in_name(site, manager):
    site.lab.put("more.csv", daily([15, 10, 10, 10, 4], first=10)).run()
    page = manager.get("/").press("Close ticked alerts", {"Corrective action": "Recalibrated"})
    assert "Tick the alerts" in page.text and page.field("Corrective action").text == "Recalibrated"
    page = page.press("Close ticked alerts", {"Cause": "Calibration"}, alert=["1", "2"], by="Somebody else")
    assert "Closed alerts 1, 2." in page.text and not page.html.select(".badge")
    assert [(one["closed_by"], one["cause"]) for one in site.lab.table("alerts")] == [("Manager M", "Calibration")] * 2
    site.lab.do("ack", 1, "--by", "Manager M", "--impact", "None")
    assert [one["login"] for one in site.lab.table("audit", subject="alert 1", who="Manager M")] == ["manager", None]
    assert "Cu has not had a good control since it failed" in page.text


def test_a_result_is_traced_to_its_file_and_excluded(site, manager):
    page = manager.method(tab="Results").follow("9.6")
    assert "cu.csv, row 9" in page.text
    original = page.follow("Download").answer
    assert original.content == (site.lab.root / "inbox" / "cu.csv").read_bytes()
    assert original.headers["content-disposition"].startswith("attachment")
    page = page.press("Exclude result", {"Reason": "Vial cracked"})
    assert "Vial cracked" in page.text and 9.6 not in site.lab.column("points", "value")
    page.press("Include result", {"Reason": "It was another vial"})
    assert 9.6 in site.lab.column("points", "value")


def test_pages_answer_and_an_act_waits_while_the_lab_is_held(site, manager, monkeypatch):
    monkeypatch.setattr(acting, "_QUICK", 0.2)
    with Lab.at(site.lab.root).held("run"):
        waiting = manager.method().press("Add note", {"What happened": "New lamp"}, wait=False)
        eventually(lambda: "Waiting for" in manager.get(waiting.path).text)
        assert "New lamp" in waiting.text and manager.get("/").status == 200
        assert site.person("viewer").get(waiting.path).status == 404
    assert "Noted for" in waiting.when_done().text and site.lab.column("notes", "text") == ["New lamp"]


def test_a_mistake_in_the_settings_file_is_on_every_page(site, manager):
    for section, words in (("defaults", "The settings file has a mistake"), ("method.Cu", "Cu is not being judged")):
        site.lab.settings(f"[{section}]\nsd = -1")
        for path in ("/", "/settings", "/reports"):
            assert words in manager.get(path).text


def test_so_is_one_that_only_a_run_finds_in_its_newest_words(site, manager):
    for budget in ("first.toml", "second.toml"):
        site.lab.settings(f'[method.Cu]\nbudget = "{budget}"')
        manager.get("/").press("Run now")
    text = manager.get("/reports").text
    assert "Its budget cannot be used" in text and "second.toml" in text and "first.toml" not in text


def test_every_link_in_the_example_leads_somewhere(example, serve, tmp_path):
    shutil.copytree(example.root, tmp_path / "lab")
    manager = serve(helpers.Lab(tmp_path / "lab", (example.root / "lab.toml").read_text(encoding="utf-8"))).person()
    seen = set()
    waiting = ["/"]
    while waiting:
        page = manager.get(waiting.pop())
        assert page.status == 200, page.path
        links = [one["href"] for one in page.html.select("a[href^='/']")]
        results = [one for one in links if one.startswith("/results/")][1:]
        new = {urlsplit(one).path for one in links if one not in results and not one.startswith("/tables/")} - seen
        seen |= new
        waiting += new
    assert len(seen) > 80 and manager.client.get("/tables/results").content.startswith(b"PK")


def test_an_alert_keeps_its_chart_when_its_result_is_excluded(copper, serve):
    manager = serve(copper).person("manager")
    enter(manager, "19.5")
    (typed,) = copper.column("results", "result_id", value=19.5)
    manager.get(f"/results/{typed}").press("Exclude result", {"Reason": "Wrong vial"})
    assert "Cu, mg/L: 2024-01-01 to 2024-01-10" in manager.get("/alerts/1").html.select_one("figure").text
