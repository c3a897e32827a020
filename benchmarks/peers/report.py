"""The comparisons as Markdown."""

import importlib.metadata
import math
import os
import platform
import re
from pathlib import Path

import psutil
import threadpoolctl

from benchmarks.peers.sides import RPeer, ask_r
from benchmarks.peers.worker import LEAST_RUNS, LEAST_SECONDS
from spatialedu.core.threads import thread_count

ABSENT = "–"
METHOD = f"""\
A time is the best of at least {LEAST_RUNS} runs that fill at least {LEAST_SECONDS:g} s, after one that is not timed.
The ratio is the peer's time over ours. "One thread" limits our threads and our BLAS, and leaves the peer as it was.
Memory is the peak resident size of a side's whole process, with its interpreter, libraries and data.
The job at ten times the size runs once."""


def _seconds(answer):
    if not answer:
        return ABSENT
    seconds = float(f"{answer['seconds'].item():.3g}")
    return f"{1000 * seconds:g} ms" if seconds < 1 else f"{seconds:g} s"


def _memory(answer):
    return f"{answer['megabytes'].item():,.0f} MB" if answer and math.isfinite(answer["megabytes"].item()) else ABSENT


def _ratio(theirs, ours):
    return theirs["seconds"].item() / ours["seconds"].item() if theirs and ours else math.nan


def _times(ratio):
    """Rounded down, so that a miss never reads as the target."""
    return f"{math.floor(10 * ratio) / 10:.1f}×" if math.isfinite(ratio) else ABSENT


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _fastest_first(comparison):
    return sorted(comparison.answers.items(), key=lambda pair: pair[1]["seconds"].item()) or [(None, None)]


def _speed_rows(comparison):
    job, ours = comparison.job, comparison.ours
    for place, (peer, theirs) in enumerate(_fastest_first(comparison)):
        ratio = _ratio(theirs, ours)
        target = f"{job.target}×{', missed' if ratio < job.target else ''}"
        yield [
            "The same" if place else job.title,
            _seconds(ours),
            f"{peer.package}, {_seconds(theirs)}" if peer else ABSENT,
            _times(ratio),
            _times(_ratio(theirs, comparison.one_thread)),
            "" if place else target,
        ]


def _size_row(comparison):
    job, tenfold, (_, theirs) = comparison.job, comparison.tenfold, _fastest_first(comparison)[0]
    return [job.title, _memory(comparison.ours), _memory(theirs), job.tenfold, _seconds(tenfold), _memory(tenfold)]


def _findings(comparison):
    title = comparison.job.title
    for peer, verdicts in comparison.verdicts.items():
        word = "agrees" if all(verdict.holds for verdict in verdicts) else "DISAGREES"
        yield f"- {title}: {word} with {peer.package} ({'; '.join(map(str, verdicts))})."
    for peer in comparison.missing:
        yield f"- {title}: not compared, since {peer.package} is missing. To install it: {peer.remedy}"
    for failure in comparison.failures:
        yield f"- {title}: FAILED. {failure}"


def _processor():
    from llvmlite.binding import get_host_cpu_name

    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", listing.read_text("utf-8")) if listing.exists() else None
    return f"{named[1] if named else platform.machine()} ({get_host_cpu_name()})"


def _setting(peers):
    libraries = [f"{name} {importlib.metadata.version(name)}" for name in ("NumPy", "SciPy", "numba")]
    blas = {
        f"{found['internal_api']} {found['version']} ({found.get('architecture', 'default')} kernels)"
        for found in threadpoolctl.threadpool_info()
        if found["user_api"] == "blas"
    }
    lines = [
        f"{_processor()}, {os.cpu_count()} cores, {thread_count()} threads, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}.",
        f"Python {platform.python_version()}, {', '.join(libraries + sorted(blas))}.",
    ]
    if any(isinstance(peer, RPeer) for peer in peers):
        lines.append(ask_r("'R', format(getRversion()), 'with the BLAS', extSoftVersion()[['BLAS']]") + ".")
    if peers:
        lines.append(f"Peers: {', '.join(sorted(f'{peer.package} {peer.version}' for peer in peers))}.")
    return "\n".join(lines)


def markdown(comparisons):
    speeds = [row for comparison in comparisons for row in _speed_rows(comparison)]
    sizes = ["Job", "Our memory", "The peer's", "Ten times the", "Our time then", "Our memory then"]
    return "\n\n".join(
        [
            _table(["Job", "Our time", "The peer's", "Ratio", "One thread", "Target"], speeds),
            _table(sizes, map(_size_row, comparisons)),
            METHOD,
            _setting({peer for comparison in comparisons for peer in comparison.answers}),
            "Differences are relative to the largest value, or in standard errors (s.e.) where answers are random.",
            "\n".join(line for comparison in comparisons for line in _findings(comparison)),
        ]
    )
