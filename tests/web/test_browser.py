"""Whole pieces of work in Chromium, with axe on every page that they pass."""

import shutil
import subprocess
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from guardband.reports.document.html import file_name
from helpers import COMMAND, Lab, require_accessible
from web_helpers import PASSWORD

pytestmark = pytest.mark.server
expect.set_options(timeout=60_000)


def fill(page, **fields):
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)


def press(page, button, then):
    require_accessible(page)
    page.get_by_role("button", name=button, exact=True).click()
    expect(page.locator("main")).to_contain_text(then)


def sign_in(page, site, path):
    page.goto(site.address + path)
    fill(page, Login=site.account("manager"), Password=PASSWORD)
    press(page, "Sign in", "")
    page.wait_for_url(site.address + path)


@pytest.fixture
def printed(tmp_path, free_port):
    """What `guardband web` prints for a folder that does not exist."""
    command = [*COMMAND, "web", tmp_path / "new lab", "--port", str(free_port())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process.stdout.readline() + process.stdout.readline()
        finally:
            process.terminate()


def test_from_an_empty_folder_to_a_signed_report(page, printed, tmp_path):
    last_month = date.today().replace(day=1) - timedelta(days=1)
    rows = [
        f"{last_month - timedelta(days=n):%d.%m.%Y};Cu;QC 2;{2.0 + (n % 2) / 10:.2f};{2.6 + n % 3};mg/L"
        for n in range(30)
    ]
    (export := tmp_path / "qc.csv").write_text(
        "\n".join(["Datum;Analyte;Material;Conc A;Conc B;Unit", *rows]), encoding="utf-8"
    )

    page.goto(printed.split()[-1])
    fill(page, Your_name="Quality manager", Login="qm", Password=PASSWORD)
    press(page, "Make account", "no results yet")
    require_accessible(page)
    page.get_by_role("link", name="Upload an export").click()
    page.get_by_label("Export file").set_input_files(export)
    press(page, "Upload", "30 usable")
    expect(page.get_by_label("What the column Datum is")).to_have_value("date")
    page.get_by_role("radio", name="Conc A").check()
    press(page, "Import", "30 results taken")
    fill(page, Certified_value="2", Its_expanded_uncertainty="0,04")
    press(page, "Save certified values", "are saved")
    # u(Rw) 2.481 %, bias 2.5 %, s/√n 0.453 %, u(ref) 1 %
    expect(page.locator("main")).to_contain_text("7.38 %")
    page.get_by_role("link", name="Cu", exact=True).click()
    expect(page.locator(".chart svg").first).to_be_visible()

    page.get_by_role("link", name="Reports").click()
    press(page, "Issue report", f"Issued report {last_month:%Y-%m}")
    fill(page, Password=PASSWORD)
    press(page, "Sign report", "Approved by Quality manager")
    page.get_by_role("link", name="Read").click()
    expect(page.locator("main")).to_contain_text("7.38 %")
    expect(page.locator("header")).to_have_css("background-color", "rgb(244, 246, 248)")
    require_accessible(page)


def test_from_a_failed_control_to_released_samples(page, copper, serve):
    copper.put("samples.csv", "date,method,kind,sample,value\n2024-01-11,Cu,sample,W-1,3\n2024-01-11,Cu,sample,W-2,4\n")
    sign_in(page, serve(copper), "/enter")
    fill(page, Value="14.2")
    page.get_by_text("Date, lot, instrument").click()
    fill(page, Measured="2024-01-12T09:00")
    press(page, "Enter and judge", "Out of control")
    page.locator(".chart g.mark-symbol.role-mark").last.locator("path").nth(7).click()
    expect(page.locator("main")).to_contain_text("cu.csv, row 9")

    page.get_by_role("link", name="Today 1 awaiting review").click()
    page.get_by_role("link", name="2 samples held").click()
    expect(page.locator(".chart svg")).to_be_visible()
    page.get_by_label("Cause").select_option("Calibration")
    fill(page, Corrective_action="Recalibrated", Impact="None was reported")
    press(page, "Close alert", "Samples still held: 2")
    page.get_by_label("W-2").uncheck()
    fill(page, Reason="Repeated with a good control")
    press(page, "Release ticked samples", "Released 1 sample.")
    assert copper.column("holds", "state") == ["released", "held"]
    fill(page, Reason="Repeated as well")
    press(page, "Release ticked samples", "Released samples")
    expect(page.locator(".badge")).to_have_count(0)
    assert copper.column("holds", "released_by") == ["Manager M"] * 2


def test_the_other_pages_are_accessible_and_fit_a_phone(page, example, serve, tmp_path):
    shutil.copytree(example.root, tmp_path / "lab")
    site = serve(Lab(tmp_path / "lab", (example.root / "lab.toml").read_text(encoding="utf-8")))
    site.account("viewer")
    sign_in(page, site, "/")
    page.set_viewport_size({"width": 390, "height": 800})
    method = f"/methods/{file_name('NSS ISO 9227')}"
    tabs = [method + tab for tab in ("", "/results", "/limits", "/uncertainty", "/lot", "/settings")]
    for path in [
        "/",
        "/alerts",
        "/alerts/2",
        "/results/1",
        "/import",
        "/audit",
        "/users",
        "/settings",
        "/account",
        *tabs,
    ]:
        page.goto(site.address + path)
        require_accessible(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
