"""The kinds of value that settings take, each with the words for a wrong one."""

import codecs
import math
import os
import re
from datetime import date, datetime
from ipaddress import ip_address
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    # Strict: `true` is not the number 1, and "1,5" is not a number at all.
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def stated(self) -> dict[str, Any]:
        """The keys that the user wrote."""
        return {key: getattr(self, key) for key in self.model_fields_set}


def _period(text: str) -> str:
    if not re.fullmatch(r"[1-9]\d{0,4}d|[1-9]\d{0,3}(w|mo)|[1-9]\d?y", text):
        raise ValueError('expected a period such as "30d", "4w", "12mo" or "2y"')
    return text


def _interval(pair: list[float]) -> list[float]:
    if len(pair) != 2 or not pair[0] < pair[1] or all(map(math.isinf, pair)):
        raise ValueError("expected [lowest, highest], such as [50, 90]; -inf or inf leaves a side open")
    return pair


def _cron(text: str) -> str:
    try:
        next(CronSim(text if len(text.split()) == 5 else "", datetime(2000, 1, 1)))
    except (CronSimError, StopIteration):
        raise ValueError('expected minute, hour, day, month and weekday, such as "0 2 * * *"') from None
    return text


def _timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('expected a time zone such as "Europe/Warsaw" or "America/Chicago"') from None
    return name


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://([A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+\])(:\d{1,5})?/?", text):
        raise ValueError('expected an address with no path or password, such as "https://qc.example.org"')
    return text.removesuffix("/").lower()


def _ip_address(text: str) -> str:
    try:
        return str(ip_address(text))
    except ValueError:
        raise ValueError('expected the numbers of an IP address, such as "127.0.0.1"') from None


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError('expected an encoding such as "utf-8", "cp1250" or "cp1252"') from None
    return codecs.lookup(name).name


def checked_allowance(value: Any) -> Any:
    number = float(value[:-1]) if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)? ?%", value) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not number > 0:
        raise ValueError('expected a number above 0, or a share such as "2%"')
    return value


def _day(value: Any) -> Any:
    try:
        return date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("expected a date such as 2027-03-31") from None


def resolved(text: str) -> str | None:
    """`env:NAME` stands for that environment variable, which may not be set."""
    return os.environ.get(text.removeprefix("env:")) if text.startswith("env:") else text


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _label(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Period = Annotated[str, AfterValidator(_period)]
Window = Annotated[str, AfterValidator(lambda text: text if text == "all" else _period(text))]
Interval = Annotated[list[Annotated[float, Field(allow_inf_nan=True)]], AfterValidator(_interval)]
Cron = Annotated[str, AfterValidator(_cron)]
Timezone = Annotated[str, AfterValidator(_timezone)]
Encoding = Annotated[str, AfterValidator(_encoding)]
WebAddress = Annotated[str, AfterValidator(_web_address)]
IpAddress = Annotated[str, AfterValidator(_ip_address)]
Allowance = Annotated[float | str, BeforeValidator(checked_allowance)]
Day = Annotated[date, BeforeValidator(_day)]
Label = Annotated[str, BeforeValidator(_label)]
Labels = Annotated[list[Label], BeforeValidator(as_list)]


def allowance(stated: float | str | None, of: float | None) -> float | None:
    """An allowance in the result's unit, whether it was stated so or as a share of `of`."""
    if isinstance(stated, str):
        return None if of is None else float(stated[:-1]) * abs(of) / 100
    return stated
