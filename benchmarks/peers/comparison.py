"""All the runs of one job."""

from dataclasses import dataclass, field

from benchmarks.peers import exchange
from benchmarks.peers.agreement import identical
from benchmarks.peers.jobs import Job
from benchmarks.peers.sides import ONE_THREAD, OURS, SideError


@dataclass
class Comparison:
    """`answers` and `verdicts` have an entry for each peer that ran."""

    job: Job
    ours: dict | None = None
    one_thread: dict | None = None
    tenfold: dict | None = None
    answers: dict = field(default_factory=dict)
    verdicts: dict = field(default_factory=dict)
    missing: list = field(default_factory=list)
    failures: list = field(default_factory=list)

    @property
    def sound(self):
        return not self.failures and all(verdict.holds for found in self.verdicts.values() for verdict in found)


def _quicker(*answers):
    return min(filter(None, answers), key=lambda answer: answer["seconds"].item(), default=None)


def compare(job, folder, slower=False, tenfold=True, rounds=1):
    result, data = Comparison(job), exchange.write(folder / "data", job.data(1))

    def attempt(side, *folders, environment=None):
        try:
            return side.run(job, *folders, environment=environment)
        except SideError as error:
            result.failures.append(str(error))
            return None

    peers = job.peers if slower else job.peers[:1]
    result.missing = [peer for peer in peers if peer.version is None]
    answers = {}
    # The sides take turns, so that a slow spell of the machine does not fall on one alone.
    for _ in range(rounds):
        # This run comes first because its memory, which may include the compiler's, is not reported.
        result.one_thread = _quicker(result.one_thread, attempt(OURS, data, environment=ONE_THREAD))
        result.ours = _quicker(result.ours, attempt(OURS, data))
        answers = {peer: _quicker(answers.get(peer), attempt(peer, data)) for peer in peers if peer.version}
        if result.failures:
            break
    if result.ours and result.one_thread and not identical(result.ours, result.one_thread):
        result.failures.append("Our answer depends on the number of threads.")
    for peer, answer in answers.items():
        if answer and result.ours:
            result.answers[peer], result.verdicts[peer] = answer, job.check(result.ours, answer)
    if tenfold:
        result.tenfold = attempt(OURS, exchange.write(folder / "tenfold", job.data(10)), data)
    return result
