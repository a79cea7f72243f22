"""A lab of published raw data, which goes through the real nightly steps."""

import csv
import tempfile
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ...lab.folder import Lab
from ...lab.published import ammonium_rounds, published_text, worked_examples
from ..exporting import TABLES, read_table
from ..night.sequence import night
from ..steps import Steps
from .case import Tables


def _rows(method: str, runs: Iterable[Sequence[float]], kind: str = "control", material: str = "") -> list[str]:
    """One run a day, from a stand-in date."""
    return [
        f"{date(2020, 1, 1) + timedelta(days=day)},{method},{kind},{material},{material}{day},{value!r}"
        for day, run in enumerate(runs)
        for value in run
    ]


def smls07() -> list[list[float]]:
    """NIST's SmLs07, built as NIST built it: nine groups of 21 values with 13 equal leading digits."""
    return [
        [float(f"1000000000000.{digit}") for digit in (middle, *[middle - 1, middle + 1] * 10)]
        for middle in (4, 3, 5, 3, 5, 3, 5, 3, 5)
    ]


def _having(mean: float, sd: float, count: int) -> list[list[float]]:
    """Stand-in runs for a source that prints only their mean and standard deviation. The count is even."""
    step = sd * ((count - 1) / count) ** 0.5
    return [[mean + step * (-1) ** run] for run in range(count)]


def _summarised_examples() -> list[str]:
    rows = _rows("One material", _having(11.9, 0.022 * 11.9, 12))
    for material, mean in (("1", 103.48), ("2", 99.1), ("3", 102.5)):
        rows += _rows("Three materials", _having(mean, 2, 8), material=material)
    rows += _rows("Blanks", _having(0.039, 0.045, 20), "blank")
    rows += _rows("Iron", [[0.009, 0.010, 0.009, 0.010, 0.008, 0.011, 0.010, 0.009]], "mdl_spike")
    rows += _rows("Example 14.1", [[2.5, 2.7, 2.2, 2.2, 3.1, 2.6, 2.8]], "mdl_spike")
    rows += _rows("Pairs", [[9.5, 10.5]], "duplicate")
    return rows + _rows("One limit", [[-5.47]], "sample") + _rows("Two limits", [[13.6]], "sample")


def _interlaboratory_examples() -> list[str]:
    """Each laboratory stands as a run of its own operator."""
    data = worked_examples()
    rows = ["date,method,operator,value"]
    creosote = np.array(data["creosote"]).reshape(9, 5, 2).transpose(1, 0, 2)
    studies = {f"Creosote {level}": cells.mean(axis=1, keepdims=True) for level, cells in enumerate(creosote, 1)}
    studies |= {"Creosote pairs": creosote[3], **{f"Glucose {name}": data["glucose"][name] for name in "35"}}
    for method, cells in studies.items():
        rows += [f"2020-01-{lab:02},{method},{lab},{value}" for lab, cell in enumerate(cells, 1) for value in cell]
    return rows


def coating_models() -> list[dict[str, str]]:
    return list(csv.DictReader(published_text("coating_risk.csv").splitlines()))


def _settings() -> str:
    specification = 'lower = {lower}, u = {u}, guard = 1, prior = "gamma", process_mean = {mean}, process_sd = {sd}'
    return Path(__file__).with_name("reference_lab.toml").read_text(encoding="utf-8") + "".join(
        f'\n[method."{model["model"]}"]\nspecification = {{ {specification.format(**model)} }}\n'
        for model in coating_models()
    )


def _exports() -> dict[str, str]:
    data = worked_examples()
    rows = ["date,method,kind,material,sample,value"]
    for method, key in (("Zinc", "zinc"), ("CUSUM", "nist_cusum"), ("EWMA", "nist_ewma")):
        rows += _rows(method, ([value] for value in data[key]))
    rows += (
        _rows("Eight days", data["eight_days"])
        + _rows("SiRstv", data["nist_sirstv"])
        + _rows("NumAcc1", [[10000001], [10000003], [10000002]])
    )
    rows += _rows("Recoveries", ([value] for value in (95, 98, 97, 96, 99, 96)), "recovery")
    for way in ("pooled", "range"):
        for level in ("low", "high"):
            rows += _rows(f"Duplicates {level} {way}", data[f"ammonium_{level}"], "duplicate")
    rows += _summarised_examples() + _rows("SmLs07", smls07())
    plates = published_text("salt_spray_iso9227.csv")
    return {
        name: published_text(name) for name in ("salt_spray_iso9227.csv", "salt_spray_astm_b117.csv", "brinell.csv")
    } | {
        "plates_with_defaults.csv": plates.replace("NSS ISO 9227", "Defaults"),
        "ammonium.csv": ammonium_rounds(),
        "score.csv": "date,method,kind,value,reference,reference_u,reference_sd\n"
        "2020-01-01,Score,pt,0.013,0.044,0.0041,0.0066\n",
        "worked_examples.csv": "\n".join(rows) + "\n",
        "interlaboratory.csv": "\n".join(_interlaboratory_examples()) + "\n",
    }


def reference_tables() -> Tables:
    with tempfile.TemporaryDirectory(prefix="guardband-validation-") as folder:
        lab = Lab(Path(folder))
        lab.inbox.mkdir()
        lab.settings_file.write_text(_settings(), encoding="utf-8")
        (lab.root / "tensile.toml").write_bytes(Path(__file__).with_name("tensile.toml").read_bytes())
        for name, text in _exports().items():
            (lab.inbox / name).write_text(text, encoding="utf-8")
        night(lab.root, date(2021, 10, 31), Steps())
        return {name: read_table(lab.root, name) for name in TABLES}
