"""The catalogue of reference cases, which `guardband validate` and the tests both run."""

from .handbooks import nordtest, statistics
from .hardness_and_coating import conformity, hardness
from .salt_spray import salt_spray

CASES = [*salt_spray(), *nordtest(), *statistics(), *hardness(), *conformity()]
