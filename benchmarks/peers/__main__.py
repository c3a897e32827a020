"""Time each job here and in its peer, on the same data, and fail unless the answers agree."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.peers import report
from benchmarks.peers.comparison import compare
from benchmarks.peers.jobs import JOBS


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="run the jobs whose key or title holds one of these")
    parser.add_argument("--slower", action="store_true", help="run the slower peers too")
    parser.add_argument("--no-tenfold", action="store_true", help="leave out the runs at ten times the size")
    parser.add_argument("--rounds", type=int, default=1, help="let the sides take turns this often, and keep the best")
    options = parser.parse_args(arguments)
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    for word in options.words:
        if not any(job.matches(word) for job in JOBS):
            parser.error(f"no job matches {word!r}; the keys are {', '.join(job.key for job in JOBS)}")

    comparisons = []
    for job in JOBS:
        if not options.words or any(map(job.matches, options.words)):
            print(job.title, file=sys.stderr)
            with tempfile.TemporaryDirectory() as folder:
                comparisons.append(compare(job, Path(folder), options.slower, not options.no_tenfold, options.rounds))
    print(report.markdown(comparisons))
    return 0 if all(comparison.sound for comparison in comparisons) else 1


if __name__ == "__main__":
    sys.exit(main())
