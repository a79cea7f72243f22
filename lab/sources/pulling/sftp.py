"""An SFTP server as a place to pull from. Nothing is sent to it until its host key is the one in the settings."""

import errno
import io
import logging
import os
import re
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from ...errors import PasswordRefused, PullFailed
from ...settings.pull import Pull
from .files import Stamp
from .limits import CONNECT_SECONDS, driver, secret

_STALLED_SECONDS = 30
_NO_PLAIN_NAME = re.compile(r'[/\\:<>"|?*\x00-\x1f]')


@dataclass(frozen=True)
class Sftp:
    client: Any
    folder: str
    pattern: str

    def stamps(self) -> dict[str, Stamp]:
        try:
            entries = self.client.listdir_attr(self.folder)
        except (FileNotFoundError, PermissionError):
            raise PullFailed("its folder is not on the server, or may not be read.") from None
        found = {}
        for entry in entries:
            name = entry.filename
            if fnmatchcase(name.lower(), self.pattern.lower()) and "/" not in name:
                with suppress(FileNotFoundError):
                    facts = self.client.stat(f"{self.folder}/{name}") if stat.S_ISLNK(entry.st_mode) else entry
                    if stat.S_ISREG(facts.st_mode):
                        found[name] = facts.st_mtime, facts.st_size
        return found

    def copy(self, name: str, to: Path) -> None:
        if _NO_PLAIN_NAME.search(name) and (os.name == "nt" or "\0" in name):  # it could lead out of the inbox
            raise OSError(errno.EINVAL, "")
        with to.open("wb") as out:
            self.client.getfo(f"{self.folder}/{name}", out, max_concurrent_prefetch_requests=64)


def _require_host_key(transport: Any, stated: str | None) -> None:
    key = transport.get_remote_server_key()
    if not stated:
        raise PullFailed(
            "the server's host key is not known. If its administrator confirms this fingerprint, add to the pull: "
            f'host_key = "{key.fingerprint}"'
        )
    if not {key.fingerprint, key.get_base64()} & set(secret(stated).split()):
        raise PullFailed(
            f"the server's host key is {key.fingerprint}, which is not the host_key in the settings. "
            "Another computer may be answering in its place. Ask its administrator before you change the setting."
        )


def _private_key(paramiko: Any, pull: Pull, root: Path) -> Any:
    """`key` is a file's name or, from the environment, the key itself. The `password` unlocks it."""
    given = secret(pull.key or "")
    with suppress(OSError, ValueError):
        text = given if "PRIVATE KEY" in given else (root / Path(given).expanduser()).read_text(encoding="utf-8")
        for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
            with suppress(paramiko.SSHException, ValueError):
                return kind.from_private_key(io.StringIO(text), pull.password and secret(pull.password))
    raise PullFailed("its key cannot be read. Give a private key in OpenSSH's form, and its passphrase as password.")


def _prefer_stated_kind(transport: Any, stated: str | None) -> None:
    """A server has several host keys, and shows the first kind that is asked for."""
    options = transport.get_security_options()
    words = secret(stated).split() if stated else []
    words += ["rsa-sha2-512", "rsa-sha2-256"] if "ssh-rsa" in words else []
    options.key_types = sorted(options.key_types, key=lambda kind: kind not in words)


@contextmanager
def connected(pull: Pull, root: Path) -> Iterator[Sftp]:
    paramiko = driver("paramiko", "sftp")
    logger = logging.getLogger("paramiko")  # its lines quote addresses
    logger.propagate = False
    logger.handlers = [logging.NullHandler()]
    url = urlsplit(secret(pull.sftp or ""), allow_fragments=False)
    path = unquote(url.path + (f"?{url.query}" if url.query else "")).replace("/~/", "./", 1)
    if url.scheme != "sftp" or not url.hostname or not url.username or "*" in str(PurePosixPath(path).parent):
        raise PullFailed("its address is not like sftp://USER@HOST/FOLDER/*.csv, with a * in the last part only.")
    password = secret(pull.password) if pull.password else unquote(url.password or "")
    try:
        line = socket.create_connection((url.hostname, url.port or 22), CONNECT_SECONDS)
    except OSError:
        raise PullFailed(
            "the server did not answer. Check that it runs, and its host and port.", may_pass=True
        ) from None
    with line, paramiko.Transport(line) as transport:
        _prefer_stated_kind(transport, pull.host_key)
        transport.start_client(timeout=CONNECT_SECONDS)
        _require_host_key(transport, pull.host_key)
        try:
            if pull.key:
                transport.auth_publickey(unquote(url.username), _private_key(paramiko, pull, root))
            else:
                transport.auth_password(unquote(url.username), password)
        except paramiko.AuthenticationException:
            raise PasswordRefused("the server refused its user, password or key.") from None
        channel = transport.open_session(timeout=CONNECT_SECONDS)
        channel.settimeout(_STALLED_SECONDS)
        channel.invoke_subsystem("sftp")
        client = paramiko.SFTPClient(channel)
        folder, _, pattern = path.rpartition("/")
        with suppress(OSError):
            if pattern and "*" not in pattern and stat.S_ISDIR(client.stat(path).st_mode):
                folder = path
                pattern = ""
        yield Sftp(client, folder or "/", pattern or "*")
