"""Takes the README's commands from the README, and runs them as typed: in a fresh clone, or from the wheel.

Usage: python tests/readme_check.py clone|wheel. It needs nothing installed but Python, git and make.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")
OF_THE_DEMO = ("20.5 %", "24.3 %", "operator II", "out of control", "Issued report")


def typed(language):
    blocks = re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)
    assert blocks, f"the README has no {language} commands"
    return [line for block in blocks for line in block.splitlines()]


def fresh_clone(folder):
    """With changes that are not committed yet, and nothing that git ignores."""
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, encoding="utf-8").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)
    return folder


class Shell:
    """That of a user who has never run Guardband or Prefect."""

    def __init__(self, folder, scripts, home):
        self.folder = folder
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "VIRTUAL_ENV"))}
        self.environment = kept | {"XDG_STATE_HOME": str(home / "state"), "XDG_CACHE_HOME": str(home / "cache")}
        self.activated = self.environment | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}

    def _start(self, line, **options):
        print(f"$ {line}", flush=True)
        environment = self.activated if line.startswith("guardband") else self.environment
        return subprocess.Popen(f"exec {line}", shell=True, cwd=self.folder, env=environment, text=True, **options)

    def run(self, line):
        started = time.monotonic()
        if line.startswith("guardband web"):
            self._serve(line)
        elif " demo" in line:
            self._demo(line)
        else:
            assert self._start(line).wait() == 0, line
        print(f"Done in {time.monotonic() - started:.0f} s: {line}", flush=True)

    def _demo(self, line):
        process = self._start(line, stdout=subprocess.PIPE)
        printed = process.communicate()[0]
        assert process.returncode == 0 and all(words in printed for words in OF_THE_DEMO), printed
        assert list(self.folder.glob("demo-lab/reports/*/*.pdf"))
        assert list(Path(self.environment["XDG_STATE_HOME"]).rglob("prefect.db")), "it did not go through Prefect"

    def _serve(self, line):
        with self._start(line, stdout=subprocess.PIPE) as process:
            try:
                address = next(found[0] for text in process.stdout if (found := re.findall(r"http://\S+", text)))
                get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
                page = get(address).read().decode()
                assert "Make account" in page, page
                styles = re.findall(r'href="(/[^"]+\.css[^"]*)"', page)
                assert styles and all(get(address.partition("/invite")[0] + style).read() for style in styles)
            finally:
                process.send_signal(signal.SIGTERM)


def in_a_clone(folder):
    clone = fresh_clone(folder / "clone")
    shell = Shell(clone, clone / ".venv" / "bin", folder)
    for line in [*typed("sh"), "make lint"]:
        shell.run(line)


def from_the_wheel(folder):
    """Outside the checkout and with no development packages. With no make, the commands are those for Windows."""
    source = fresh_clone(folder / "source")
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / "bin"
    pip = [scripts / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    shutil.rmtree(source)
    subprocess.run([*pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", *folder.glob("*.whl")], check=True)
    shell = Shell(folder, scripts, folder)
    lines = [line.removeprefix(".venv\\Scripts\\") for line in [*typed("powershell"), *typed("sh")]]
    lines = [line for line in lines if line.startswith("guardband")]
    assert "guardband demo" in lines
    for line in [*lines, "guardband validate", "guardband budget tensile.toml --template tensile-strength"]:
        shell.run(line)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="guardband-readme-") as name:
        {"clone": in_a_clone, "wheel": from_the_wheel}[sys.argv[1]](Path(name))
