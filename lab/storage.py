"""Whether a lab folder lies where its record is not safe."""

import re
from contextlib import suppress
from pathlib import Path

import psutil

_NETWORK = re.compile(r"(?i)nfs\d?|cifs|smb.*|afpfs|webdav|davfs|fuse\.(sshfs|rclone|davfs2?)")
_SYNCED = re.compile(
    r"(?i)onedrive( ?-.*)?|dropbox( \(.*)?|google ?drive.*|my drive|icloud ?drive|mobile documents|cloudstorage"
    r"|nextcloud|owncloud|box sync"
)


def _is_on_a_share(root: Path) -> bool:
    with suppress(OSError):
        mounts = [one for one in psutil.disk_partitions(all=True) if root.is_relative_to(one.mountpoint)]
        if nearest := max(mounts, key=lambda one: len(one.mountpoint), default=None):
            return bool(_NETWORK.fullmatch(nearest.fstype)) or "remote" in nearest.opts.split(",")
    return root.drive.startswith("\\\\")


def storage_warning(root: Path) -> str | None:
    synced = next((part for part in root.parts if _SYNCED.fullmatch(part)), None)
    if not synced and not _is_on_a_share(root):
        return None
    return (
        f"This lab is {f'in a synced folder, {synced}' if synced else 'on a network share'}, where its record can be "
        "damaged. Keep the lab on a local disk, and fetch the exports with a folder pull."
    )
