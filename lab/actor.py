"""The person behind an act."""

from dataclasses import dataclass

from .errors import require_words
from .folder import user


@dataclass(frozen=True)
class Actor:
    name: str
    login: str | None = None  # of the account that was signed in; None where the name is taken on trust

    def __post_init__(self) -> None:
        require_words(name=self.name)


def at_this_computer() -> Actor:
    """Whoever runs the program, by the operating system's name for them."""
    return Actor(user())
