import pytest

from helpers import daily

SETTINGS = """# Our settings
[method.Cu]   # by ICP
unit = "mg/L"
centre = 10.0 # from the validation
sd = 1.0
"""


def _copper(lab):
    lab.settings(SETTINGS).put("cu.csv", daily([10.2, 9.8, 10.4, 9.7, 10.1, 9.9, 10.3, 9.6, 10.0, 10.2])).run()


@pytest.fixture
def copper(built):
    """Ten good controls, judged by target limits."""
    return built(_copper)


@pytest.fixture
def site(copper, serve):
    return serve(copper)


@pytest.fixture
def manager(site):
    return site.person()
