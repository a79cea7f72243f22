import pytest

from helpers import daily

SETTINGS = """# Our settings
[method.Cu]   # by ICP
unit = "mg/L"
centre = 10.0 # from the validation
sd = 1.0
"""


@pytest.fixture
def copper(lab):
    """Ten good controls, judged by target limits."""
    lab.settings(SETTINGS).put("cu.csv", daily([10.2, 9.8, 10.4, 9.7, 10.1, 9.9, 10.3, 9.6, 10.0, 10.2])).run()
    return lab


@pytest.fixture
def site(copper, serve):
    return serve(copper)


@pytest.fixture
def manager(site):
    return site.person()
