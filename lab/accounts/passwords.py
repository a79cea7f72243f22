"""Choosing and checking passwords."""

import secrets
from functools import cache

from cryptography.exceptions import InvalidKey
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

from ..errors import BadField
from .people import Account

SHORTEST = 10
_HARD_TO_GUESS = 3  # zxcvbn's score for over 10⁸ guesses
_MOST_RATED = 72  # characters that zxcvbn takes


def _hashed(password: str) -> str:
    # OWASP's least costs for Argon2id: 19 MiB and two passes.
    argon = Argon2id(salt=secrets.token_bytes(16), length=32, iterations=2, lanes=1, memory_cost=19 * 1024)
    return argon.derive_phc_encoded(password.encode())


def chosen_password(password: str, account: Account) -> str:
    """Its hash, if it is good enough."""
    from zxcvbn import zxcvbn  # it loads its lists of common passwords and words

    if len(password) < SHORTEST:
        raise BadField("password", f"A password needs {SHORTEST} characters or more. A few unrelated words do well.")
    own_words = ["guardband", account.login, account.name, *account.name.split()]
    if zxcvbn(password[:_MOST_RATED], own_words)["score"] < _HARD_TO_GUESS:
        raise BadField("password", "This password is common or easy to guess. A few unrelated words do well.")
    return _hashed(password)


@cache
def _nobody_s() -> str:
    return _hashed(secrets.token_urlsafe())


def is_password_of(account: Account | None, password: str) -> bool:
    """It takes as long with no account, so that the time tells a stranger no login."""
    try:
        Argon2id.verify_phc_encoded(password.encode(), (account and account.password_hash) or _nobody_s())
    except InvalidKey:
        return False
    return True
