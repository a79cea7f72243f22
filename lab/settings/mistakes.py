"""Reading a TOML file into a model, and saying where it went wrong in the user's own terms."""

import json
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..errors import SettingsError
from ..names import nearest

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]

_SECRET = {"heartbeat", "mail", "database", "sftp", "folder", "key", "password"}
_MAX_BYTES = 5_000_000
_EXPECTED = {
    "float_type": "expected a number with a decimal point and no quotes, such as 1.5",
    "int_type": "expected a whole number without quotes",
    "string_type": "expected text in quotes",
    "bool_type": "expected true or false",
    "list_type": "expected a list in [ ]; a source starts with [[source]]",
    "dict_type": "expected a table, such as { key = value }",
    "model_type": "expected a table, such as { key = value }",
    "missing": "this key is needed",
}


class WrongSettings(SettingsError):
    """`expected` says, for each place in the file, what should stand there."""

    def __init__(self, words: str, expected: dict[Place, str]) -> None:
        super().__init__(words)
        self.expected = expected


def read_toml_text(path: Path) -> str:
    """The file's text, with or without the marks that Notepad puts before it."""
    if not path.is_file():
        raise SettingsError(f"{path}: there is no such file.")
    if path.stat().st_size > _MAX_BYTES:
        raise SettingsError(f"{path.name}: the file is over {_MAX_BYTES:,} bytes, too large for settings.")
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path.name}, line {line}: the file is not UTF-8. Save it again as UTF-8.") from None


def toml_of(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if re.search(r"^[^#\n]*=\s*…", text, re.MULTILINE):
            raise SettingsError(f"{file}: {error}. Put your own figure in place of the …, or put the # back.") from None
        raise SettingsError(
            f"{file}: {error}. Text goes in straight quotes, numbers take a decimal point, paths take / and not \\, "
            "and a key or [section] may stand only once."
        ) from None


def explained(error: ValidationError, model: type[BaseModel], text: str, file: str) -> WrongSettings:
    words = "\n".join(_explain(one, model, text, file) for one in error.errors()[:10])
    return WrongSettings(words, {_place(one): _expected(one) for one in error.errors()})


def parse_toml(text: str, model: type[Model], file: str, part: dict[str, Any] | None = None) -> Model:
    """The whole text, or that `part` of what it says."""
    try:
        return model.model_validate(toml_of(text, file) if part is None else part)
    except ValidationError as error:
        raise explained(error, model, text, file) from None


def parse_keys(keys: dict[str, Any], model: type[Model]) -> Model:
    """Those that come from a form, and so have no place in a file."""
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        raise SettingsError(f"These answers do not go together: {_expected(error.errors()[0])}.") from None


def place_of(file: str, place: Place, text: str = "") -> str:
    """Such as `lab.toml, line 12, method."Cu ICP".window`."""
    keys = "".join(
        f"[{part + 1}]" if isinstance(part, int) else "." + (part if re.fullmatch(r"\w+", part) else f'"{part}"')
        for part in place
    )
    line = _line_of(place, text)
    return ", ".join(filter(None, [file, f"line {line}" if line else None, keys.lstrip(".")]))


def _line_of(place: Place, text: str) -> int | None:
    lines = ["" if line.lstrip().startswith("#") else line for line in text.splitlines()]
    found = None
    for index, part in enumerate(place):
        if isinstance(part, int):
            continue
        key = re.compile(rf"(^|[\s.\[{{,])[\"']?{re.escape(part)}[\"']?\s*[=.\]]")
        hits = [number for number in range(found or 0, len(lines)) if key.search(lines[number])]
        following = place[index + 1] if index + 1 < len(place) else None
        if hits:
            in_array = isinstance(following, int) and "[[" in lines[hits[0]]
            found = hits[min(following, len(hits) - 1)] if in_array and isinstance(following, int) else hits[0]
    return None if found is None else found + 1


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    def model_in(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(model_in, get_args(annotation))), None)

    for part in place:
        if part in model.model_fields:
            model = model_in(model.model_fields[str(part)].annotation) or model
    return list(model.model_fields)


def _place(error: Any) -> Place:
    return tuple(part for part in error["loc"] if part != "[key]")


def _expected(error: Any) -> str:
    expected = _EXPECTED.get(error["type"]) or error["msg"].removeprefix("Value error, ")
    return expected.replace("Input should be", "expected a value" if " than " in expected else "expected")


def _explain(error: Any, model: type[BaseModel], text: str, file: str) -> str:
    place = _place(error)
    expected = _expected(error)
    where = place_of(file, place, text)
    if error["type"] == "extra_forbidden":
        meant = nearest(str(place[-1]).lower(), _keys_at(model, place[:-1]))
        return f'{where}: unknown key "{place[-1]}". The nearest valid key here is "{meant}".'
    if error["type"] == "literal_error":
        close = get_close_matches(str(error["input"]).lower(), re.findall(r"'(.*?)'", error["ctx"]["expected"]), 1)
        expected += f'. Did you mean "{close[0]}"' if close else ""
    found = json.dumps(error["input"], ensure_ascii=False, default=str)
    if isinstance(error["input"], dict) or "://" in found or _SECRET & set(place):
        return f"{where}: {expected}."
    return f"{where}: found {found[:80]}; {expected}{'?' if 'Did you mean' in expected else '.'}"
