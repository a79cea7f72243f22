"""References and limits of ISO 9227 and ASTM B117, from Tables 1, 3 and 4 of Garbacz (2023), Problemy Kolejnictwa 198.

None sets `sd`: a between-laboratory figure would blind the chart.
"""

from typing import Any

_CONFIRM = "Taken from Garbacz (2023), not from the standard: confirm it against your own edition."


def _iso_plates(middle: float, half_width: float, **more: Any) -> dict[str, Any]:
    accept = [middle - half_width, middle + half_width]
    return {"unit": "g/m²", "reference": middle, "accept": accept, "min_replicates": 4} | more


def _astm_plates(hours: float, loss: float, s_R: float, r: float, R: float) -> dict[str, Any]:
    return {
        "unit": "g",
        "exposure": hours,
        "reference": loss,
        "reference_sd": s_R,
        "reference_labs": 9,
        "repeatability_limit": r,
        "reproducibility_limit": R,
        "min_replicates": 2,
    }


PRESETS: dict[str, dict[str, Any]] = {
    "iso9227-nss-steel": _iso_plates(70, 20, exposure=48, reference=69.1, reference_sd=10, reference_labs=19),
    "iso9227-nss-zinc": _iso_plates(50, 25, exposure=48),
    "iso9227-aass-steel": _iso_plates(40, 10, exposure=24),
    "iso9227-aass-zinc": _iso_plates(30, 15, exposure=24),
    "iso9227-cass-steel": _iso_plates(55, 15, exposure=24),
    "iso9227-cass-zinc": _iso_plates(50, 20, exposure=24),
    "astm-b117-48h": _astm_plates(48, 0.8174, 0.1094, 0.1565, 0.4352),
    "astm-b117-96h": _astm_plates(96, 1.5054, 0.1655, 0.2750, 0.4633),
    "astm-b117-168h": _astm_plates(168, 2.5968, 0.3510, 0.6234, 0.9828),
}
CONDITIONS: dict[str, dict[str, Any]] = {
    "iso9227-nss-temperature": {"unit": "°C", "accept": [33, 37]},
    "iso9227-aass-temperature": {"unit": "°C", "accept": [33, 37]},
    "iso9227-cass-temperature": {"unit": "°C", "accept": [48, 52]},
    "iso9227-nss-ph": {"accept": [6.5, 7.2]},
    "iso9227-aass-ph": {"accept": [3.1, 3.3]},
    "iso9227-cass-ph": {"accept": [3.1, 3.3]},
    "iso9227-collection-rate": {"unit": "ml/h", "accept": [1, 2]},
    "iso9227-salt": {"unit": "g/l", "accept": [45, 55]},
    "iso9227-cass-copper": {"unit": "g/l", "accept": [0.24, 0.28]},
}
PRESETS |= CONDITIONS

_REMARKS = {"astm-b117-48h": " Its R, 0.4352, is not 2.8 s_R (0.306) as the other exposures' are."}


def remark(preset: str) -> str:
    return f"{_CONFIRM}{_REMARKS.get(preset, '')}"
