"""Giving a new file the readers of the one that it replaces, by whatever means this system has."""

import ctypes
import errno
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_COPYFILE_ACL = 1  # macOS: copy the access list, and nothing else
_DACL_SECURITY_INFORMATION = 4  # Windows: the same part of a file's security
_NO_LISTS_ON_THIS_DRIVE = (1, 50)  # Windows: ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED
_LONGEST_DESCRIPTOR = 1 << 17  # bytes. An access list has at most half of this


def copy_access(old: Path, new: Path) -> None:
    """Give `new` the owner, group, permissions and access list of `old`, or raise `PermissionError`."""
    try:
        _copy_owner(old, new)
        if hasattr(ctypes, "WinDLL"):
            _copy_windows_list(old, new)
        elif sys.platform == "darwin":
            _copy_macos_list(old, new)
        elif hasattr(os, "listxattr"):
            _copy_linux_lists(old, new)
    except OSError:
        raise PermissionError(errno.EPERM, "replacing it would change who can read it") from None
    shutil.copymode(old, new)


def _copy_owner(old: Path, new: Path) -> None:
    wanted = old.stat()
    present = new.stat()
    if hasattr(os, "chown") and (wanted.st_uid, wanted.st_gid) != (present.st_uid, present.st_gid):
        os.chown(new, wanted.st_uid, wanted.st_gid)


def _copy_linux_lists(old: Path, new: Path) -> None:
    for name in _linux_lists(new) - _linux_lists(old):
        os.removexattr(new, name)
    for name in _linux_lists(old):
        os.setxattr(new, name, os.getxattr(old, name))


def _linux_lists(path: Path) -> set[str]:
    with suppress(OSError):  # not every file system has them
        return {name for name in os.listxattr(path) if "acl" in name.lower() and not name.startswith("user.")}
    return set()


def _copy_macos_list(old: Path, new: Path) -> None:
    copyfile = getattr(ctypes.CDLL(None, use_errno=True), "copyfile", None)
    if copyfile is None or copyfile(os.fsencode(old), os.fsencode(new), None, _COPYFILE_ACL) == 0:
        return
    if ctypes.get_errno() not in (errno.ENOTSUP, errno.EOPNOTSUPP):
        raise OSError("the access list was not copied")


def _copy_windows_list(old: Path, new: Path) -> None:
    windows: Any = ctypes  # these names exist only there
    security = windows.WinDLL("advapi32", use_last_error=True)

    def access_list(path: Path) -> bytes:
        found = ctypes.create_string_buffer(_LONGEST_DESCRIPTOR)
        needed = ctypes.pointer(ctypes.c_uint32())
        is_read = security.GetFileSecurityW(str(path), _DACL_SECURITY_INFORMATION, found, len(found), needed)
        if not is_read and windows.get_last_error() not in _NO_LISTS_ON_THIS_DRIVE:
            raise OSError("the access list cannot be read")
        return found.raw

    wanted = access_list(old)
    if wanted == access_list(new):  # both have the folder's. A shared drive may forbid setting one
        return
    if not security.SetFileSecurityW(str(new), _DACL_SECURITY_INFORMATION, wanted):
        raise OSError("the access list cannot be set")
