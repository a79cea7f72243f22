"""The keys of a pull: where results are fetched from."""

import re
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from .values import Period, Section

_KEYS_OF = {"database": {"query"}, "sftp": {"key", "password", "host_key"}, "folder": set()}
SECRET_KEYS = ("database", "sftp", "folder", "key", "password")


class Pull(Section):
    name: str
    database: str | None = Field(default=None, repr=False)
    query: str | None = None
    sftp: str | None = Field(default=None, repr=False)
    key: str | None = Field(default=None, repr=False)
    password: str | None = Field(default=None, repr=False)
    host_key: str | None = None
    folder: str | None = Field(default=None, repr=False)
    look_back: Period = "30d"
    timeout_seconds: Annotated[float, Field(gt=0, le=86_400)] = 300
    watch: bool = True

    @field_validator("name")
    @classmethod
    def _names_a_folder(cls, name: str) -> str:
        if not re.fullmatch(r"\w([\w -]{0,58}\w)?", name) or re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", name):
            raise ValueError('expected letters and digits that can name a folder, such as "lims"')
        return name

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        places = [key for key in _KEYS_OF if getattr(self, key)]
        if len(places) != 1:
            raise ValueError("a pull needs one of database, sftp and folder")
        for place, keys in _KEYS_OF.items():
            if place != places[0] and (stray := sorted(keys & self.model_fields_set)):
                raise ValueError(f"{stray[0]} goes with {place}, not with {places[0]}")
        if self.database and not self.query:
            raise ValueError('add the query, such as "select * from results where analysed >= :since"')
        return self

    @property
    def window_file(self) -> str:
        """Of a database: the rows within `look_back`, all of them."""
        return f"inbox/{self.name}/{self.name}.csv"
