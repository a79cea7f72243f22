import errno

import pytest

from guardband.flows import steps
from guardband.flows.prefect_flows import Tasks, flow
from guardband.flows.prefect_server import silence_console


@pytest.fixture(params=["direct", pytest.param("Prefect", marks=pytest.mark.server)])
def tried(request, monkeypatch):
    """Runs a step that raises these faults in turn. Gives its outcome, and how often it was tried."""
    monkeypatch.setattr(steps, "RETRY_SECONDS", [0.01, 0.01])

    def run(*faults, retried=True):
        tries = []

        def work(outcome):
            tries.append(1)
            if len(tries) <= len(faults):
                raise faults[len(tries) - 1]
            return outcome

        try:
            step = steps.Step("work", work, retried)
            if request.param == "direct":
                return steps.Steps().run(step, "done"), len(tries)
            silence_console()
            return flow(lambda: Tasks().run(step, "done"), name="retries")(), len(tries)
        except Exception as error:
            return error, len(tries)

    return run


HELD = PermissionError(errno.EACCES, "held")
FULL = OSError(errno.ENOSPC, "full")
BUG = ValueError("bug")


def test_a_passing_fault_is_tried_twice_more_and_no_other(tried):
    assert tried(HELD, HELD) == ("done", 3)
    assert tried(HELD, HELD, HELD) == (HELD, 3)
    assert [tried(FULL), tried(BUG), tried(HELD, retried=False)] == [(FULL, 1), (BUG, 1), (HELD, 1)]
