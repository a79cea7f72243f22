"""Fetching results from databases, SFTP servers and folders into the inbox. One that fails stops nothing else."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, time
from pathlib import Path

import polars as pl

from ..lab.errors import PasswordRefused, PullFailed, SettingsError
from ..lab.folder import Lab, scratch_folder
from ..lab.names import known_name
from ..lab.settings import Settings
from ..lab.settings.pull import Pull
from ..lab.sources.pulling import files, sftp
from ..lab.sources.pulling.landing import Fetched, State, land, state_of
from ..lab.sources.pulling.limits import in_time, secret
from .open_lab import OpenLab, open_lab
from .steps import Steps, step


@dataclass(frozen=True)
class Pulled:
    failure: str | None = None
    in_part: bool = False  # only some files failed
    refused: bool = False  # its password


def _since(settings: Settings, pull: Pull) -> datetime:
    return pl.Series([datetime.combine(settings.now(), time())]).dt.offset_by(f"-{pull.look_back}")[0]


def _fetch(opened: OpenLab, pull: Pull, state: State, scratch: Path, *, recheck: bool) -> Fetched:
    lab = opened.lab
    since = _since(opened.settings, pull)

    def work() -> Fetched:
        if pull.database:
            from ..lab.sources.pulling.rows import fetch_rows  # SQLAlchemy is slow to load

            return fetch_rows(lab, pull, state, since, scratch)
        if pull.folder:
            return files.fetch_files(files.Folder.at(lab, secret(pull.folder)), state, since, scratch, recheck=recheck)
        with sftp.connected(pull, lab.root) as server:
            return files.fetch_files(server, state, since, scratch, recheck=recheck)

    return in_time(pull.timeout_seconds, work)


@contextmanager
def _scratch(lab: Lab, pull: Pull) -> Iterator[Path]:
    """Beside the inbox, so that a file lands whole. The caller has this pull's lock."""
    for left in lab.root.glob(f".pulling.{pull.name}.*"):
        shutil.rmtree(left, ignore_errors=True)
    with scratch_folder(lab.root, f".pulling.{pull.name}.") as folder:
        yield folder


@step("pull", retried=True)
def _pull(opened: OpenLab, pull: Pull, *, recheck: bool) -> Pulled:
    """The lab is held only for the landing, so that a slow server keeps nobody waiting."""
    lab = opened.lab
    with lab.lock(f"pull.{pull.name}", f"the pull {pull.name}"), _scratch(lab, pull) as scratch:
        state = state_of(lab, pull)
        fetched = _fetch(opened, pull, state, scratch, recheck=recheck)
        if fetched.files or fetched.state != state:
            with lab.held("pull"):
                land(lab, pull, fetched)
    return Pulled(fetched.failure, in_part=bool(fetched.failure))


def pull_one(opened: OpenLab, pull: Pull, steps: Steps, *, recheck: bool = True) -> Pulled:
    try:
        return steps.run(replace(_pull, name=f"pull {pull.name}"), opened, pull, recheck=recheck)
    except PullFailed as failure:
        return Pulled(str(failure), refused=isinstance(failure, PasswordRefused))
    except OSError as error:
        return Pulled(f"its files could not be put in the inbox ({error.strerror}).")


def pulls_named(path: Path, name: str | None) -> tuple[OpenLab, list[Pull]]:
    opened = open_lab(path)
    if not opened.settings.pull:
        raise SettingsError("lab.toml has no [[pull]]. Add one, with a name and a database, sftp or folder.")
    pulls = {pull.name: pull for pull in opened.settings.pull}
    return opened, [pulls[known_name(name, pulls, "pull")]] if name else opened.settings.pull


@contextmanager
def tried(opened: OpenLab, pull: Pull) -> Iterator[Fetched]:
    """All that a first pull would bring, outside the lab."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield _fetch(opened, pull, {}, Path(folder), recheck=False)
