"""Where things are in a lab folder, who holds it, and how a file gets there whole."""

import getpass
import hashlib
import json
import os
import secrets
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from . import progress
from .errors import LabIsGone, LabIsHeld, SettingsError
from .names import TYPED_FOLDER

WAIT_SECONDS = 600
_UNTOLD_WAIT = 0.5
_PATIENCE: ContextVar[float | None] = ContextVar("patience", default=None)


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """For each lock that is asked for meanwhile."""
    token = _PATIENCE.set(seconds)
    try:
        yield
    finally:
        _PATIENCE.reset(token)


def patience() -> float:
    """The seconds for which to wait for other work."""
    return _PATIENCE.get() or float(os.environ.get("GUARDBAND_WAIT_SECONDS", WAIT_SECONDS))


@dataclass(frozen=True)
class Lab:
    root: Path

    @classmethod
    def at(cls, path: Path | str) -> "Lab":
        lab = cls(Path(path).resolve())
        if not lab.settings_file.is_file():
            raise SettingsError(
                f'{path} is not a lab folder: it has no lab.toml. Make one with: guardband init "{path}"'
            )
        return lab

    @property
    def settings_file(self) -> Path:
        return self.root / "lab.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def record_file(self) -> Path:
        return self.root / "lab.duckdb"

    @property
    def accounts_file(self) -> Path:
        return self.root / "accounts.sqlite"

    @property
    def tokens_file(self) -> Path:
        """Hidden, so that no backup has it."""
        return self.root / ".sign-ins.sqlite"

    @property
    def typed(self) -> Path:
        return self.root / TYPED_FOLDER

    @property
    def uploads(self) -> Path:
        """Those that nobody has confirmed yet."""
        return self.root / ".uploads"

    @property
    def pulls(self) -> Path:
        """How far each pull has got."""
        return self.root / "pulls"

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def archive_list(self) -> Path:
        return self.root / "archive.jsonl"

    @property
    def expectations(self) -> Path:
        return self.root / "expectations"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def backups(self) -> Path:
        return self.root / "backups"

    @property
    def backup_log(self) -> Path:
        """Hidden, so that a restored copy does not take the lab's backups for its own."""
        return self.root / ".backups.json"

    @property
    def own_folders(self) -> tuple[Path, ...]:
        """Those whose files are read or kept as evidence."""
        return self.inbox, self.typed, self.archive

    def require_usable_path(self) -> None:
        """DuckDB takes what follows a ? for options, when it names its write-ahead log."""
        if "?" in str(self.root.resolve()).removeprefix("\\\\?\\"):
            raise SettingsError(f"A lab cannot be kept in {self.root.resolve()}. Choose a path with no ? in it.")

    def guard(self, target: Path) -> None:
        """Refuse to write a command's output over the lab's own files, or into its inbox to be read back."""
        target = target.resolve()
        own = target in (self.settings_file, self.record_file, self.accounts_file, self.archive_list) or (
            target.is_relative_to(self.reports) and target.name.startswith("report-")
        )
        if own or any(map(target.is_relative_to, self.own_folders)):
            raise SettingsError(f"{target} is the lab's own. Write somewhere else.")

    @contextmanager
    def lock(self, name: str, purpose: str) -> Iterator[None]:
        """Wait for a lock of the operating system, which a killed process cannot leave behind."""
        from filelock import FileLock, Timeout

        if not self.root.is_dir():  # the lock would make an empty folder in its place
            raise LabIsGone(self.root)
        holder = self.root / f".{name}.holder"
        lock = FileLock(self.root / f".{name}.lock")

        def who() -> str:
            with suppress(OSError):
                return holder.read_text(encoding="utf-8") or "another command"
            return "another command"

        try:
            with suppress(Timeout):
                lock.acquire(timeout=min(patience(), _UNTOLD_WAIT), poll_interval=0.01)
            if not lock.is_locked:
                progress.tell(f"waiting for other work on this lab to end: {who()}")
                lock.acquire(timeout=max(0, patience() - _UNTOLD_WAIT))
        except Timeout:
            raise LabIsHeld(f"{self.root} is held by {who()}. Try again when that has finished.") from None
        try:
            with suppress(OSError):  # a full disk must not stop a reader
                holder.write_text(
                    f"{purpose} ({user()} on {socket.gethostname()}, process {os.getpid()}, "
                    f"since {datetime.now():%Y-%m-%d %H:%M:%S})",
                    encoding="utf-8",
                )
            yield
        finally:
            lock.release()

    @contextmanager
    def held(self, command: str) -> Iterator[None]:
        """Keep out every other command that changes the lab. Readers only wait for single steps."""
        with self.lock("lab", f"guardband {command}"):
            yield


def user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown user"


@contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """Not mkdtemp: on Windows its folder admits only the owner, and what is moved out of it keeps that."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_whole(path: Path, content: bytes | str, *, durable: bool = False) -> None:
    """Write beside the file and rename, so that nobody ever finds half of it."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as out:
            out.write(content.encode("utf-8") if isinstance(content, str) else content)
            if durable:
                out.flush()
                os.fsync(out.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise OSError(error.errno, error.strerror, str(path)) from None


def sha256_of(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()
