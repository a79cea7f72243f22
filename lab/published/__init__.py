"""Published figures, for the example lab and for validation.

- `salt_spray_*.csv`: M. Garbacz (2023), Problemy Kolejnictwa 198, Tables 6 and 7.
- `brinell.csv`: T. Polzin and D. Schwenk, Experiences with the determination of uncertainty, Table 1.
- `coating_risk.csv`: D. Božić et al. (2023), Materials 16, 758, with each model's exact risks beside the printed.
- `worked_examples.json`: credited in its own `credits`.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any


def published_text(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@cache
def worked_examples() -> dict[str, Any]:
    return json.loads(published_text("worked_examples.json"))


def ammonium_rounds() -> str:
    """An export of the handbook's six proficiency rounds. It gives no dates: these are stand-ins."""
    rows = [
        f"{1999 + index // 2}-{3 + 6 * (index % 2):02}-01,Ammonium,pt,round "
        f"{index + 1},{result},µg/L,{assigned},{assigned * s_R / 100},{labs}"
        for index, (assigned, result, s_R, labs) in enumerate(worked_examples()["ammonium_rounds"])
    ]
    return "\n".join(["date,method,kind,sample,value,unit,reference,reference_sd,reference_labs", *rows, ""])
