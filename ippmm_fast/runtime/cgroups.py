"""Reads Linux's control groups, of either version. On other systems there are none."""

from pathlib import Path, PurePosixPath

ROOT = Path("/")


def folders(controller: str, root: Path) -> list[Path]:
    """Of each group that may limit this process: its own, and all above it.

    A container often mounts its own group as the top one, while /proc still gives the host's name for it.
    """
    found = []
    for line in text(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        group = PurePosixPath(name.lstrip("/"))
        for mount in {controllers, controller} if controllers else {""}:
            found += [root / "sys/fs/cgroup" / mount / each for each in (group, *group.parents)]
    return found


def text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def number(path: Path, field: str = "", place: int = 0) -> float | None:
    """A word of the line that starts with `field`. None where there is no limit, which is spelt "max" or -1."""
    for line in text(path).splitlines():
        if line.startswith(field):
            words = line[len(field) :].split()
            return float(words[place]) if place < len(words) and words[place].isdigit() else None
    return None
