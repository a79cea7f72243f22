"""PostgreSQL and SFTP servers on loopback, for the tests that pull."""

import asyncio
import glob
import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import asyncssh
import psutil
import psycopg
import pytest

from helpers import eventually

SECRET = "hunter2"


@contextmanager
def postgresql(port):
    initdb = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default=None)  # noqa: PTH207
    if not initdb and not os.environ.get("CI"):
        pytest.skip("no pull from PostgreSQL was tried. Put its initdb on PATH (Debian: apt install postgresql).")
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        (password := Path(folder, "password")).write_text(SECRET, encoding="utf-8")
        if user:
            shutil.chown(folder, user)
        data = Path(folder, "data")
        options = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        access = ["-U", "limsreader", "-A", "scram-sha-256", "--pwfile", password]
        subprocess.run([initdb, "-D", data, "--no-sync", "-E", "UTF8", "--locale=C", *access], check=True, **options)
        command = [
            Path(initdb).resolve().with_name("postgres"),
            "-D",
            data,
            "-p",
            str(port),
            "-h",
            "127.0.0.1",
            "-k",
            "",
        ]
        url = f"postgresql://limsreader:{SECRET}@127.0.0.1:{port}/postgres"

        def connected():
            with suppress(psycopg.OperationalError):
                return psycopg.connect(url, autocommit=True)

        with subprocess.Popen([*command, "-F"], stderr=subprocess.DEVNULL, **options) as server:
            try:
                with eventually(connected) as connection:
                    yield SimpleNamespace(url=url, port=port, sql=connection.execute)
            finally:
                server.terminate()


@contextmanager
def sftp(folder, port):
    """It keeps the passwords that it was `offered`, and can be told to `stall`."""
    host_keys = [asyncssh.generate_private_key(kind) for kind in ("ssh-ed25519", "ecdsa-sha2-nistp256")]
    key = asyncssh.generate_private_key("ssh-ed25519")
    served = SimpleNamespace(folder=folder, url=f"sftp://icpreader@127.0.0.1:{port}", host_keys=host_keys, key=key)
    served.offered = []
    served.stall = False

    class Logins(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        public_key_auth_supported = password_auth_supported

        def validate_password(self, username, password):
            served.offered.append(password)
            return password == SECRET

        def validate_public_key(self, username, offered):
            return offered.public_data == key.public_data

    class Files(asyncssh.SFTPServer):
        def __init__(self, channel):
            super().__init__(channel, chroot=os.fsencode(folder))

        async def read(self, file, offset, size):
            while served.stall:
                await asyncio.sleep(0.1)
            return super().read(file, offset, size)

    async def listen():
        return await asyncssh.listen(
            "127.0.0.1", port, server_host_keys=host_keys, server_factory=Logins, sftp_factory=Files
        )

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(listen(), loop).result()
    try:
        yield served
    finally:
        served.stall = False
        loop.call_soon_threadsafe(server.close)


def kill(process):
    """With its children."""
    with suppress(psutil.NoSuchProcess):
        for one in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                one.kill()
    process.wait()
