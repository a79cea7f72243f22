"""Why a database turned a pull down, in words that have no secret. Servers speak many languages, so codes go first."""

import re

import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from ...errors import PasswordRefused, PullFailed

# A wrong or expired password, or a locked account.
_LOGIN_CODES = {
    "Oracle": r"ORA-(01005|01017|28000|28001)",
    "SQLSTATE": r"28\w{3}",
    "MySQL, MariaDB": r"1045|1698|1862|3118|3955|4151",
    "mssql-python, which gives these words in place of SQLSTATE 28000": r"Invalid authorization specification",
}
_LOGIN_WORDS = "password|authenticat|login failed|access denied|role .* does not exist"
_NO_DATABASE_WORDS = "does not exist|unknown database|unable to open|cannot open database"
_CERTIFICATE_WORDS = "[cz]ertifi[ck]a"
_IP_ADDRESS = r"\b\d{1,3}(\.\d{1,3}){3}\b|(?<![\w:])(?=[\da-f:]*::|([\da-f]+:){7})[\da-f:]+(%\w+)?(?![\w:])"


def _of_the_driver(error: SQLAlchemyError) -> BaseException:
    return getattr(error, "orig", None) or error


def _whole_word(text: str) -> str:
    return rf"(?i)(?<!\w){re.escape(text)}(?!\w)"


def _without_secrets(said: str, url: sql.URL) -> str:
    options = [value for values in url.normalized_query.values() for value in values]
    parts = [str(part) for part in (url.password, url.username, url.host, url.database, url.port, *options) if part]
    # A driver can quote one piece of a connection string, or of a password whose @ was not escaped.
    pieces = [piece for part in parts for piece in re.findall(r"[^;=@,:/\\(){}]{3,}", part)]
    for secret in sorted({*parts, *pieces}, key=len, reverse=True):
        said = re.sub(_whole_word(secret), "…", said)
    return re.sub(_IP_ADDRESS, "…", said, flags=re.IGNORECASE)[:300]


def _codes(fault: BaseException) -> list[str]:
    """Each driver keeps its code in another place."""
    first = fault.args[0] if fault.args else None
    found = [first.get("C") if isinstance(first, dict) else first]
    found += [getattr(fault, name, None) for name in ("sqlstate", "driver_error")]
    return [str(code) for code in found if code] + re.findall(r"ORA-\d+", str(fault))


def _postgresql_refused_the_password(fault: BaseException) -> bool:
    """libpq gives no code while connecting. But in any language, a refusal after the password names the user."""
    line = getattr(fault, "pgconn", None)
    if not line or not (line.used_password or line.needs_password):
        return False
    return line.needs_password or bool(re.search(_whole_word(line.user.decode(errors="replace")), str(fault)))


def _is_refused_login(fault: BaseException) -> bool:
    return (
        any(re.fullmatch(pattern, code) for pattern in _LOGIN_CODES.values() for code in _codes(fault))
        or _postgresql_refused_the_password(fault)
        or bool(re.search(_LOGIN_WORDS, str(fault), re.IGNORECASE))
    )


def connection_failure(error: SQLAlchemyError, url: sql.URL) -> PullFailed:
    fault = _of_the_driver(error)
    said = " ".join(re.sub(r" \(CONNECTION_ID=.*?\)", "", str(fault)).split())  # Oracle's is new on each try
    quoted = f"The driver says: {_without_secrets(said, url)}"
    if _is_refused_login(fault):
        return PasswordRefused(f"the database refused its user or password. {quoted}")
    if "pg_hba.conf" in said:
        return PullFailed(
            f"the database does not admit this computer or user. Ask its administrator to allow them. {quoted}"
        )
    if re.search(_CERTIFICATE_WORDS, said, re.IGNORECASE):
        unchecked = ", or add ?TrustServerCertificate=yes to the address" if url.get_backend_name() == "mssql" else ""
        return PullFailed(
            f"the database server's certificate is not trusted. Ask its administrator for one that is{unchecked}. "
            + quoted
        )
    if re.search(_NO_DATABASE_WORDS, said, re.IGNORECASE):
        return PullFailed("its database does not exist, or cannot be opened.", may_pass=True)
    return PullFailed(
        "the database server did not answer, or turned the connection down. "
        f"Check that it runs, and its host and port. {quoted}",
        may_pass=True,
    )


def query_failure(error: SQLAlchemyError, url: sql.URL) -> PullFailed:
    lost = getattr(error, "connection_invalidated", False) or re.search("deadlock|is locked", str(error))
    said = str(_of_the_driver(error)).strip().partition("\n")[0]
    return PullFailed(f"its query failed: {_without_secrets(said, url)}", may_pass=bool(lost))
