"""A routine laboratory's reports: short, in the order of trouble, and in plain words."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from pypdf import PdfReader

from guardband.reports.sections.rules import rule_words
from guardband.transforms.control_charts.rules import ACROSS_MATERIALS, OVER_MATERIALS, RULES

METALS = ["Al", "As", "Ba", "Cd", "Co", "Cr", "Cu", "Fe", "Mn", "Ni", "Pb", "Zn"]
SETTINGS = """
[defaults]
unit = "mg/L"
claimed_expanded = 14
blank_limit = 0.05
duplicate_limit = "20%"
recovery_limits = [80, 120]
specification = { upper = 10 }
material.Low = { reference = 1, reference_u = 0.01, centre = 1, sd = 0.025 }
material.High = { reference = 8, reference_u = 0.08, centre = 8, sd = 0.2 }
"""


def simulated():
    """Half a year of two controls, a blank, a spike, a duplicate and six samples each day. Zinc fails at the end."""
    noise = np.random.default_rng(1)
    rows = ["date,method,kind,material,sample,operator,added,value"]
    for number in range(182):
        day = date(2024, 1, 1) + timedelta(days=number)
        who = "ABC"[number % 3]
        for metal in [*METALS, "Ag"] if number < 100 else METALS:
            levels = {f"S{number}-{place}": noise.uniform(2, 6) for place in range(6)}
            first, level = next(iter(levels.items()))
            results = [
                ("control", "Low", "", "", 1),
                ("control", "High", "", "", 10 if (metal, number) == ("Zn", 181) else 8),
                ("blank", "", "", "", 0.01),
                *(("sample", "", name, "", one) for name, one in levels.items()),
                ("duplicate", "", first, "", level),
                ("spike", "", first, 4, level + 4),
            ]
            errors = np.clip(noise.normal(0, 0.02, len(results)), -0.05, 0.05)
            errors[-2] = errors[3] + noise.choice([-0.02, -0.01, 0.01, 0.02])  # the duplicate, beside its sample
            rows += [
                f"{day},{metal},{kind},{material},{sample},{who},{added},{true * (1 + error):.5f}"
                for (kind, material, sample, added, true), error in zip(results, errors, strict=True)
            ]
    return "\n".join(rows)


def pages(lab, *arguments):
    (pdf,) = re.findall(r"\S+\.pdf", lab.do("report", *arguments, "--direct").out)
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


@pytest.fixture(scope="module")
def lab(new_lab):
    lab = new_lab(SETTINGS).put("simulated.csv", simulated())
    lab.run("2024-06-30")
    return lab


@pytest.mark.in_full
def test_the_month_the_statement_and_the_year(lab):
    month = pages(lab, "--month", "2024-06")
    text = " ".join(month)
    assert len(month) <= 28
    assert "1. Zn" in month[1] and re.search(r"Ag .* none", month[0]) and not re.search(r"\d\. Ag", text)
    assert "180 of 180 samples pass" in text and "S160-3" not in text and "S181-3" in text
    assert not re.search(r"guardband |lab\.toml|\d_\ds|\b7T\b|\b[a-z]{3,}_[a-z]{3,}\b", text)

    lab.do("approve", "Cu", "--expanded", 7, "--by", "QM", "--reason", "Yearly review", "--from", "2024-01-01")
    statement = pages(lab, "--method", "cu")
    assert len(statement) <= 3
    for words in (
        "Measurand",
        "364 control results",
        "2024-01-01 to 2024-06-30",
        "6. Expanded",
        "sampling",
        "Approved by QM",
    ):
        assert words in " ".join(statement)
    assert "Nothing has changed" in lab.do("report", "--method", "Cu").out
    lab.do("approve", "Cu", "--expanded", 2, "--by", "QM", "--reason", "A slip", "--from", "2024-02-01")
    number = re.search(r"report (U-cu-\w+-r1)", lab.do("report", "--method", "Cu").out)[1]
    lab.do("sign", number, "--by", "QM", "--as", "approved")

    (failure,) = lab.column("alerts", "alert_id", kind="signal", method="Zn")
    lab.do("ack", failure, "--by", "QM", "--action", "Recalibrated", "--cause", "Calibration")
    year = " ".join(pages(lab, "--year", 2024))
    for words in (
        "Approved U outgrown 1 Cu",
        "Calibration 1 0 0.0 0.0",
        "Review of control limits",
        "Samples held: 12",
    ):
        assert words in year
    lab.do("sign", "2024", "--by", "QM", "--as", "reviewed")
    lab.do("verify")


def test_every_rule_has_words():
    assert all(rule_words(name) for name in [*RULES, *ACROSS_MATERIALS, *OVER_MATERIALS, "7T", "9x"])
