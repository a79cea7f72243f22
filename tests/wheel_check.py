"""Builds the wheel, installs it outside the checkout with no development packages, and runs the demo there."""

import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

with tempfile.TemporaryDirectory(prefix="guardband-wheel-") as name:
    folder = Path(name)
    source = shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "demo-lab", "*.egg-info")
    )
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")

    def pip(*arguments):
        subprocess.run(
            [scripts / "python", "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True
        )

    pip("wheel", "--no-deps", "--wheel-dir", folder, source)
    shutil.rmtree(source)
    pip("install", "--no-compile", "-c", ROOT / "constraints.txt", *folder.glob("*.whl"))

    def guardband(*arguments):
        return subprocess.run(
            [scripts / "guardband", *arguments], cwd=folder, check=True, stdout=subprocess.PIPE, encoding="utf-8"
        ).stdout

    printed = guardband("demo", "--direct")
    assert all(words in printed for words in ("20.5 %", "24.3 %", "operator II", "out of control")), printed
    assert list(folder.glob("demo-lab/reports/*/*.pdf"))
    assert "test speed" in guardband("budget", "--template", "tensile-strength")
    assert list(folder.glob("venv/**/guardband/web/static/app.css")) and list(folder.glob("venv/**/web/templates/*"))
    print(guardband("validate"), end="")
    print("The wheel installs and runs the demo.")
