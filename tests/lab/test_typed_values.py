import pytest

from guardband.lab.errors import BadField
from guardband.lab.sources.typed import typed_values


@pytest.mark.parametrize("text", ["2, 05", "2. 05", "2 ,05", "2 . 05", "2 05", "-2,  5", "2.1 2, 07", "10, 11"])
def test_a_number_with_a_space_in_it_is_not_taken_for_two(text):
    with pytest.raises(BadField, match="could be one result or two"):
        typed_values([text])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2,05 2,07", "2.05 2.07"),
        ("2.05, 2.07", "2.05 2.07"),
        ("2,05, 2,07", "2.05 2.07"),
        ("10, 11, 12", "10 11 12"),
        ("10; 11", "10 11"),
        ("10 11", "10 11"),
        ("1 0.5 <0,2", "1 0.5 <0.2"),
    ],
)
def test_replicates_are_told_apart(text, values):
    assert typed_values([text]) == tuple(values.split())
