from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from guardband.reports.document.html import file_name
from helpers import require_accessible

pytestmark = pytest.mark.server


def test_search_follow_a_link_read_a_tooltip_and_zoom(page, example):
    page.goto((example.root / "reports" / "index.html").as_uri())
    expect(page.locator("#stale")).to_be_hidden()
    page.get_by_label("Search methods").fill("iso 92")
    expect(page.locator("#methods tbody tr:visible")).to_have_count(1)
    page.get_by_role("link", name="NSS ISO 9227").click()
    expect(page.locator("header")).to_contain_text("20.5 %")
    chart = page.locator(".chart").first
    point = chart.locator("g.mark-symbol.role-mark").last.locator("path").nth(1)
    point.hover()
    for words in ("II", "inbox/salt_spray_iso9227.csv", "14", "76.27"):
        expect(page.locator("#vg-tooltip-element")).to_contain_text(words)
    expect(chart).to_contain_text("+3s")
    dates = chart.locator(".role-axis-label").all_text_contents()
    page.mouse.wheel(0, -900)
    expect(chart.locator(".role-axis-label")).not_to_have_text(dates)


def test_a_long_series_opens_on_its_last_months(page, example):
    page.goto((example.root / "reports" / "methods" / f"{file_name('Copper by ICP (simulated)')}.html").as_uri())
    points = page.locator(".chart").first.locator("g.mark-symbol.role-mark").last.locator("path")
    expect(points).to_have_count(93)
    page.get_by_label("Long charts show").select_option("all")
    expect(points).to_have_count(730)


def test_every_page_draws_all_its_charts_and_fits_a_phone(page, example):
    page.set_viewport_size({"width": 390, "height": 12000})
    charts = {}
    for path in [example.root / "reports" / "index.html", *(example.root / "reports" / "methods").glob("*.html")]:
        page.goto(path.as_uri())
        charts[path.name] = page.locator(".chart").count()
        expect(page.locator(".chart svg")).to_have_count(charts[path.name], timeout=60_000)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path.name
        if path.name.startswith(("index", "nss-iso", "coating", "tensile")):
            require_accessible(page)
    charted = {f"{file_name(method)}.html" for method in example.column("points", "method")}
    assert len(charted) > 3 and all(charts[name] for name in charted)


def test_the_page_calls_itself_stale_after_a_missed_night(page, example):
    page.clock.set_fixed_time(datetime.now() + timedelta(days=2))
    page.goto((example.root / "reports" / "index.html").as_uri())
    expect(page.locator("#stale")).to_be_visible()
