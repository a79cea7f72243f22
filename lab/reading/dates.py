"""Dates in their usual spellings. The order of day and month is decided once for a whole file."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache

from .questions import Candidate, OpenQuestion
from .synonyms import header_key

_MONTH_NAMES = [
    "january januar jänner styczeń stycznia leden ledna janvier enero",
    "february februar luty lutego únor února février febrero",
    "march märz mrz marzec marca březen března mars marzo",
    "april kwiecień kwietnia duben dubna avril abril",
    "may mai maj maja květen května mayo",
    "june juni czerwiec czerwca červen června juin junio",
    "july juli lipiec lipca červenec července juillet julio",
    "august sierpień sierpnia srpen srpna août agosto",
    "september wrzesień września září septembre septiembre",
    "october oktober październik października říjen října octobre octubre",
    "november listopad listopada listopadu novembre noviembre",
    "december dezember grudzień grudnia prosinec prosince décembre diciembre",
]
_MONTHS = {header_key(name): number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_EXCEL_EPOCH = datetime(1899, 12, 30)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ORDERS = tuple(_ORDER_NAMES)
Readings = dict[str, datetime]  # by order; under "" when the spelling leaves no choice


def _in_words(moment: datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"


class DateInDoubt(OpenQuestion):
    def __init__(self, doubt: str, day: str, orders: list[str], days: dict[str, Readings]) -> None:
        candidates = [
            Candidate(
                _ORDER_NAMES[order],
                tuple(_in_words(ways[order]) for ways in days.values() if order in ways)[:4],
                {"date_order": order},
            )
            for order in orders
        ]
        super().__init__("date_order", doubt, candidates)
        self.day, self.orders = day, orders


def _moment(year: int, month: int, day: int) -> datetime | None:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        return datetime(year, month, day) if 1900 <= year < 3000 else None
    except ValueError:
        return None


def _month(word: str) -> int:
    key = header_key(word)
    months = {number for name, number in _MONTHS.items() if len(key) >= 3 and name.startswith(key)}
    return _MONTHS.get(key) or (months.pop() if len(months) == 1 else 0)


def _certain(text: str) -> datetime | None:
    if found := re.fullmatch(r"(\d{4})([-/.]) ?(\d\d?)(?:\2 ?(\d\d?))?\.?", text):
        return _moment(int(found[1]), int(found[3]), int(found[4] or 1))
    if found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return _moment(int(found[2]), int(found[1]), 1)
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[t _]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?)?", text):
        day = _moment(int(found[1]), int(found[2]), int(found[3]))
        return day and day.replace(hour=int(found[4] or 0), minute=int(found[5] or 0), second=int(found[6] or 0))
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th)\b|\b(of|de|r)\b", " ", text)
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or not (month := _month(words[0])) or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if len(numbers) == 1:
        return _moment(int(numbers[0]), month, 1) if len(numbers[0]) == 4 else None
    if len(numbers) == 2 and len(numbers[0]) + len(numbers[1]) > 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _moment(int(year), month, int(day)) if len(year) > 1 else None
    return None


@lru_cache(maxsize=65536)
def _readings(text: str) -> Readings:
    text = unicodedata.normalize("NFKC", text)
    if found := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        ways = {"dmy": _moment(third, second, first), "mdy": _moment(third, first, second)}
        ways["ymd"] = _moment(first, second, third) if len(found[1]) == len(found[4]) else None
        return {order: moment for order, moment in ways.items() if moment}
    return {"": moment} if (moment := _certain(text)) else {}


def is_a_day(text: str) -> bool:
    return bool(_readings(text))


def _fitting(open_days: dict[str, Readings], today: date) -> list[str]:
    fitting = [order for order in _ORDERS if all(order in ways for ways in open_days.values())]
    if "ymd" in fitting and len(fitting) > 1:
        # Year first, in two digits, is in question only with dashes, or where it brings the dates closer together.
        first, other = ([ways[order] for ways in open_days.values()] for order in ("ymd", fitting[0]))
        likely = all("-" in day for day in open_days) or max(first) - min(first) < max(other) - min(other)
        fitting = fitting if likely and max(first).date() <= today else fitting[:-1]
    if "dmy" in fitting and all("." in day for day in open_days):
        fitting = [order for order in fitting if order != "mdy"]  # nobody writes the month first with dots
    return fitting


def _open(days: Iterable[str]) -> dict[str, Readings]:
    return {day: ways for day in days if (ways := _readings(day)) and "" not in ways}


def _written_alike(day: str, texts: list[str]) -> set[str]:
    """The whole cells, in any column, that are dates of this day's form."""
    mark = re.escape(re.sub(r"\d", "", day)[0])
    year = len(re.findall(r"\d+", day)[-1])
    cell = rf"""(?:^|(?<=[,;|\t\x1f"])) *(\d\d?{mark}\d\d?{mark}\d{{{year}}})(?= *(?:$|[,;|\t\x1f"]|\d\d?:))"""
    return {found for text in texts for found in re.findall(cell, text, re.MULTILINE)}


def order_of(days: list[str], today: date, texts: list[str]) -> str | DateInDoubt:
    """The one order that fits all of a file's dates. `texts`, all its tables, may settle what these leave open.

    It is empty where no date needs one, and ends in "?" where every order gives the same days.
    """
    open_days = _open(days)
    if not open_days:
        return ""
    fitting = _fitting(open_days, today)
    if not fitting:
        first, second = (next((d for d, ways in open_days.items() if o not in ways), "") for o in ("mdy", "dmy"))
        ranked = sorted(_ORDERS[:2], key=lambda order: -sum(order in ways for ways in open_days.values()))
        return DateInDoubt(
            f"the dates {first} and {second} put day and month in different orders.", second, ranked, open_days
        )
    day = next((day for day, ways in open_days.items() if len({ways[order] for order in fitting}) > 1), None)
    if day is None:
        return fitting[0] if len(fitting) == 1 else f"{fitting[0]}?"
    others = _open(_written_alike(day, texts)).values()
    if len(also := [order for order in fitting if all(order in ways for ways in others)]) == 1:
        return also[0]

    def unlikeliness(order: str) -> tuple[bool, timedelta, bool]:
        moments = [ways[order] for ways in open_days.values()]
        twelve_hours = any(re.search(r":\d\d ?[AP]M", text[:20_000]) for text in texts)
        return max(moments).date() > today, max(moments) - min(moments), (order == "mdy") != twelve_hours

    either = " or ".join(dict.fromkeys(_in_words(open_days[day][order]) for order in fitting))
    return DateInDoubt(f"the date {day} could be {either}.", day, sorted(fitting, key=unlikeliness), open_days)


def day_under(text: str, order: str) -> datetime | None:
    ways = _readings(text)
    return ways.get("") or ways.get(order[:3])
