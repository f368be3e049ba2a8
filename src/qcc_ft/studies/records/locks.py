"""Keeps two runs from writing one statistics file, also where the file system has no locks."""

import contextlib
import os
import platform
import sys
from collections.abc import Iterator
from pathlib import Path


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _has_ended(owner: str) -> bool:
    """Whether "machine process" is known to be gone. Only this machine's can be asked after."""
    machine, _, process = owner.strip().rpartition(" ")
    if sys.platform == "win32" or machine != platform.node() or not process.isdecimal():
        return False
    try:
        os.kill(int(process), 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False


@contextlib.contextmanager
def _claimed(path: Path) -> Iterator[None]:
    """Stands in for a lock, with a file that only one run can create."""
    claim = path.with_name(f".{path.stem}.claim")
    owner = ""
    with contextlib.suppress(FileNotFoundError):
        owner = claim.read_text(encoding="utf-8", errors="replace")
        if _has_ended(owner):
            claim.unlink()
    try:
        with claim.open("x", encoding="utf-8") as stream:
            stream.write(f"{platform.node()} {os.getpid()}")
    except FileExistsError:
        raise RuntimeError(
            f"Another run (machine and process: {owner[:80] or 'unknown'}) has claimed {path}. Let "
            f"it finish. If it was killed, delete {claim}: this file system has no locks to tell."
        ) from None
    try:
        yield
    finally:
        claim.unlink(missing_ok=True)


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Raises RuntimeError if another run is in such a block for `path`."""
    with contextlib.ExitStack() as stack:
        # The system frees the lock however the process ends, so a leftover file does no harm.
        lock = stack.enter_context(path.with_name(f".{path.stem}.lock").open("ab"))
        try:
            is_free = _try_lock(lock.fileno())
        except OSError:  # Lustre and NFS are often mounted without locks.
            is_free = True
            stack.enter_context(_claimed(path))
        if not is_free:
            raise RuntimeError(
                f"Another run is writing {path}. Let it finish, or choose another directory."
            )
        yield
