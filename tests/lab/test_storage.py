import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil

from guardband.lab.storage import storage_warning
from helpers import Lab, daily

HOLD = "import duckdb, sys, time; held = duckdb.connect(sys.argv[1]); print(flush=True); time.sleep(1.5)"


def test_the_record_is_opened_once_another_program_lets_go_of_it(lab):
    lab.put("a.csv", daily([1, 2])).run()
    with subprocess.Popen([sys.executable, "-c", HOLD, lab.root / "lab.duckdb"], stdout=subprocess.PIPE) as scanner:
        scanner.stdout.readline()
        assert lab.values() == [1, 2]


def test_a_lab_in_a_synced_folder_or_on_a_share_gets_a_warning(tmp_path, monkeypatch):
    assert "synced folder, OneDrive - Lab Ltd" in Lab(tmp_path / "OneDrive - Lab Ltd" / "qc").run()["remarks"][0]
    mounts = {"/": "ext4", "/mnt/qc": "cifs", "/mnt/qc/usb": "vfat"}
    found = [SimpleNamespace(mountpoint=place, fstype=kind, opts="rw") for place, kind in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda **_: found)
    warned = [bool(storage_warning(Path(path))) for path in ("/mnt/qc/lab", "/mnt/qc2/lab", "/mnt/qc/usb/lab")]
    assert warned == [True, False, False]
