import operator
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from guardband.lab.helpers import helper, shared
from helpers import eventually


def test_a_helper_prepares_works_and_is_gone_afterwards(tmp_path):
    with helper(operator.call, first=partial(os.chdir, tmp_path)) as ask:
        assert ask(Path.cwd) == tmp_path.resolve() != Path.cwd()
        process = psutil.Process(ask(os.getpid))
    assert eventually(lambda: not process.is_running(), 20)


def test_what_python_or_a_library_prints_is_not_taken_for_an_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Books are closed at 18:00', flush=True)", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with helper(operator.call) as ask:
        assert ask(partial(os.write, 1, b"no end of line")) == 14
        assert ask(os.getpid) != os.getpid()


def test_work_that_cannot_be_sent_is_done_here():
    with helper(operator.call) as ask:
        assert ask(lambda: os.getpid()) == os.getpid()


def test_an_error_in_a_helper_is_raised_here_as_it_is(tmp_path):
    with helper(operator.call) as ask, pytest.raises(FileNotFoundError, match="missing"):
        ask((tmp_path / "missing").read_bytes)


def test_the_work_of_a_killed_helper_is_done_here():
    with helper(operator.call) as ask:
        psutil.Process(ask(os.getpid)).kill()
        assert [ask(os.getpid), ask(os.getpid)] == [os.getpid()] * 2


def test_a_helper_does_not_outlive_a_process_that_is_killed():
    script = """if True:
        import operator, os
        from guardband.lab.helpers import helper
        with helper(operator.call) as ask:
            print(ask(os.getpid), flush=True)
            input()"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as starter:
        orphan = psutil.Process(int(starter.stdout.readline()))
        starter.kill()

    def has_ended():
        try:
            return orphan.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert eventually(has_ended, 20)


@pytest.mark.parametrize("helpers", [0, 2])
def test_shared_work_goes_to_every_process_and_comes_back_in_order(helpers):
    with shared(operator.call, helpers) as each:
        assert list(each(partial(abs, -number) for number in range(50))) == list(range(50))
    with shared(operator.call, helpers) as each:
        processes = set(each([os.getpid] * (helpers + 1)))
    assert len(processes) == helpers + 1
    assert os.getpid() in processes
