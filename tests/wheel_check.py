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
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "demo-lab", "*.egg-info")
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--outdir", folder, source], check=True, stdout=subprocess.DEVNULL
    )
    shutil.rmtree(source)
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    install = ["install", "--quiet", "--disable-pip-version-check", "--no-compile", "-c", ROOT / "constraints.txt"]
    subprocess.run([scripts / "python", "-m", "pip", *install, *folder.glob("*.whl")], check=True)

    def guardband(*arguments):
        return subprocess.run(
            [scripts / "guardband", *arguments], cwd=folder, check=True, stdout=subprocess.PIPE, encoding="utf-8"
        ).stdout

    printed = guardband("demo")
    assert all(words in printed for words in ("20.5 %", "24.3 %", "operator II", "out of control")), printed
    assert list(folder.glob("demo-lab/reports/*/*.pdf"))
    assert "test speed" in guardband("budget", "--template", "tensile-strength")
    print(guardband("validate"), end="")
    print("The wheel installs and runs the demo.")
