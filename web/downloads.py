"""Files that a browser is given to keep."""

import hashlib
from urllib.parse import quote

from starlette.responses import Response

from ..lab.errors import GuardbandError
from ..lab.folder import Lab


def as_recorded(lab: Lab, name: str, sha256: str) -> bytes:
    """`name` is from the record, never from a request."""
    path = lab.root / name
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != sha256:
        raise GuardbandError(f"{name} is missing or was altered. Put it back from a backup.")
    return content


def download(content: bytes, name: str) -> Response:
    """Never shown as a page: an export can be HTML."""
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, media_type="application/octet-stream", headers=headers)
