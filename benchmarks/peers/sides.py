"""Who runs a job, and how each is started in a process of its own."""

import functools
import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.peers import exchange, worker

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(
    ["SPATIALEDU_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class SideError(Exception):
    """A side's process failed."""


def ask_r(expression):
    """What R prints for the expression, or None if that fails or there is no R."""
    if not shutil.which("Rscript"):
        return None
    done = subprocess.run(["Rscript", "-e", f"cat({expression})"], capture_output=True, encoding="utf-8")
    return None if done.returncode else done.stdout


@dataclass(frozen=True)
class Side:
    package: str

    def run(self, job, data, *warm_up, environment=None):
        """The answer as named vectors, among them "seconds" and "megabytes"."""
        with tempfile.TemporaryDirectory() as answer:
            done = subprocess.run(
                list(map(str, self.command(job, data, answer, *warm_up))),
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                cwd=HERE.parents[1],
                env=os.environ | (environment or {}),
            )
            if done.returncode:
                raise SideError(f"{self.package} ended with status {done.returncode}:\n{done.stderr[-2000:]}")
            return exchange.read(Path(answer))

    def function(self, job):
        return f"{self.package.lower()}_{job.key}"


class PythonPeer(Side):
    remedy = 'pip install -e ".[peers]"'

    @functools.cached_property
    def version(self):
        try:
            return importlib.metadata.version(self.package)
        except importlib.metadata.PackageNotFoundError:
            return None

    def command(self, job, *folders):
        return [sys.executable, "-m", worker.__name__, f"{__package__}.python_peers", self.function(job), *folders]


class RPeer(Side):
    @property
    def remedy(self):
        return f'apt install r-cran-{self.package}, or install.packages("{self.package}") in R'

    @functools.cached_property
    def version(self):
        return ask_r(f"format(packageVersion('{self.package}'))")

    def command(self, job, *folders):
        return ["Rscript", HERE / "peers.R", self.function(job), *folders, worker.LEAST_RUNS, worker.LEAST_SECONDS]


class Ours(Side):
    def command(self, job, *folders):
        return [sys.executable, "-m", worker.__name__, f"{__package__}.ours", job.key, *folders]


OURS = Ours("spatialedu")
