"""The archive: every version of every export, under its hash, to be had back byte for byte.

A version that is much like an earlier one is kept as a Zstandard patch against that, in `NAME.zst`.
"""

import hashlib
import re
import struct
import sys
from contextlib import suppress
from pathlib import Path

from .errors import Refusal
from .folder import Lab, write_whole

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

NAME = re.compile(r"[0-9a-f]{64}(\.[a-z0-9]{1,7})?")
_PATCH = ".zst"
_DISK_BLOCK = 4096  # a smaller file takes as much room either way
_NOTE = struct.Struct("<II")  # the head of a frame that Zstandard skips. Ours has the name of the patch's base.
_SKIPPABLE = 0x184D2A50
_WIDEST_WINDOW = 31  # in bits; two exports of the largest size fit


class NotInArchive(Refusal):
    def __init__(self, name: str, fault: str) -> None:
        super().__init__(f"its copy archive/{name} {fault}. Put it back from a backup.")
        self.fault = fault


def name_for(sha256: str, file: Path) -> str:
    name = f"{sha256}{file.suffix.lower()}"
    return name if NAME.fullmatch(name) else sha256


def sha256_in(name: str) -> str:
    return name[:64]


def _as_base(content: bytes) -> tuple[zstd.ZstdDict, int]:
    return zstd.ZstdDict(content, is_raw=True).as_prefix


def _patch(content: bytes, base_name: str, base: bytes) -> bytes:
    how: dict[int, int] = {
        zstd.CompressionParameter.window_log: (len(base) + len(content)).bit_length(),
        zstd.CompressionParameter.enable_long_distance_matching: 1,
    }
    note = _NOTE.pack(_SKIPPABLE, len(base_name)) + base_name.encode("ascii")
    return note + zstd.compress(content, options=how, zstd_dict=_as_base(base))


def _parts(patch: bytes) -> tuple[str, bytes]:
    """The name of its base, and the rest."""
    end = _NOTE.size + _NOTE.unpack_from(patch)[1]
    base = patch[_NOTE.size : end].decode("ascii")
    if not NAME.fullmatch(base):
        raise ValueError(base)
    return base, patch[end:]


def _stored(lab: Lab, name: str) -> bytes:
    """Unchecked. A file that is there whole goes before its patch."""
    patches = {}
    while not (lab.archive / name).is_file():
        if name in patches:
            raise ValueError("patches that rest on one another")
        base, patches[name] = _parts((lab.archive / f"{name}{_PATCH}").read_bytes())
        name = base
    content = (lab.archive / name).read_bytes()
    for patch in reversed(patches.values()):
        widest: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WIDEST_WINDOW}
        content = zstd.decompress(patch, zstd_dict=_as_base(content), options=widest)
    return content


def read(lab: Lab, name: str) -> bytes:
    try:
        content = _stored(lab, name)
    except FileNotFoundError as error:
        lost = Path(error.filename).name.removesuffix(_PATCH)
        raise NotInArchive(name, "is missing" if lost == name else f"needs archive/{lost}, which is missing") from None
    except (ValueError, struct.error, zstd.ZstdError):
        raise NotInArchive(name, "was altered") from None
    if hashlib.sha256(content).hexdigest() != sha256_in(name):
        raise NotInArchive(name, "was altered")
    return content


def has(lab: Lab, name: str) -> bool:
    with suppress(NotInArchive):
        read(lab, name)
        return True
    return False


def present(lab: Lab) -> set[str]:
    """The names that have a file, sound or not."""
    files = {path.name for path in lab.archive.glob("*")}
    return {name for file in files for name in (file, file.removesuffix(_PATCH)) if NAME.fullmatch(name)}


def _base_among(earlier: list[str]) -> str | None:
    """The nth version rests on the one that n is without its lowest bit: 12 on 8, 13 on 12. So the 2,000th needs ten
    patches at most, and not 1,999; and the 1st, 2nd, 4th, 8th and so on rest on none."""
    number = len(earlier) + 1
    base = number & (number - 1)
    return earlier[base - 1] if base else None


def _worthwhile_patch(lab: Lab, content: bytes, earlier: list[str]) -> bytes | None:
    base = _base_among(earlier)
    if base and len(content) > _DISK_BLOCK:
        with suppress(NotInArchive, ValueError):  # a base of a few bytes is of no use to Zstandard
            patch = _patch(content, base, read(lab, base))
            return patch if len(patch) < len(zstd.compress(content)) * 0.9 else None
    return None


def keep(lab: Lab, name: str, content: bytes, earlier: list[str]) -> None:
    """`earlier` are the versions of the same export so far, oldest first."""
    if has(lab, name):
        return
    lab.archive.mkdir(exist_ok=True)
    if not (lab.archive / name).exists() and (patch := _worthwhile_patch(lab, content, earlier)):
        write_whole(lab.archive / f"{name}{_PATCH}", patch, durable=True)
    if not has(lab, name):  # a patch is relied on only once it has given the content back
        write_whole(lab.archive / name, content, durable=True)
        (lab.archive / f"{name}{_PATCH}").unlink(missing_ok=True)
