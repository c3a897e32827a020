import _thread
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from spatialedu.core import progress, threads

PATIENCE = 60  # seconds after which a wait counts as a deadlock
HEAVY = 1e9  # a cost that makes each step a block


@pytest.fixture(autouse=True)
def _two_threads(monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", "2")


def together(count, action=lambda: None, rounds=1):
    """Call the action in this many threads at once, and return the threads."""
    barrier, seen = threading.Barrier(count, timeout=PATIENCE), set()

    def work(start, stop):
        if stop:
            seen.add(threading.current_thread())
            barrier.wait()
            action()

    threads.run_blocks(work, count * rounds, HEAVY, "step")
    return seen


def in_main_thread():
    return threading.current_thread() is threading.main_thread()


def covered(total, cost=1e6):
    seen = []
    threads.run_blocks(lambda start, stop: seen.extend(range(start, stop)), total, cost, "step")
    return sorted(seen) == list(range(total))


@pytest.mark.parametrize("cost", [0, 0.5, 3e3, 1e6, HEAVY])
@pytest.mark.parametrize(("count", "total"), [(1, 7), (3, 2), (3, 1001), (8, 0), (8, 5003)])
def test_blocks_cover_every_step_once(monkeypatch, count, total, cost):
    monkeypatch.setenv("SPATIALEDU_THREADS", str(count))
    assert covered(total, cost)


def test_a_bad_thread_count_is_named(monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", "many")
    with pytest.raises(ValueError, match="SPATIALEDU_THREADS is 'many'"):
        threads.thread_count()


def test_the_caller_takes_part_and_the_setting_is_read_at_each_call(monkeypatch):
    for count in 2, 4, 1, 3:
        monkeypatch.setenv("SPATIALEDU_THREADS", str(count))
        seen = together(count, rounds=5)
        assert len(seen) == count
        assert threading.current_thread() in seen


def test_later_calls_start_no_thread():
    together(2)
    before = set(threading.enumerate())
    assert together(2) <= before


def test_a_slow_block_holds_up_no_other():
    last_is_done = threading.Event()

    def work(start, stop):
        if (start, stop) == (0, 1):
            assert last_is_done.wait(PATIENCE)
        done.extend(range(start, stop))
        if len(done) == 19:
            last_is_done.set()

    done = []
    threads.run_blocks(work, 20, HEAVY, "step")
    assert done == [*range(1, 20), 0]


def test_a_call_within_a_call_stays_on_its_thread():
    def inner():
        seen = []
        threads.run_blocks(lambda *_: seen.append(threading.current_thread()), 50, HEAVY, "step")
        assert seen == [threading.current_thread()] * 50

    together(2, inner)
    assert len(together(2)) == 2


def test_several_threads_may_call_at_once():
    with ThreadPoolExecutor(4) as callers:
        assert all(callers.map(covered, range(300)))


def test_the_caller_does_all_if_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads, "_pool", threads._Pool())
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert covered(100)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_workers_of_its_own_and_both_can_exit():
    script = """
import os, sys, threading
from spatialedu.core.threads import run_blocks
def meet():
    barrier = threading.Barrier(2, timeout=30)
    run_blocks(lambda start, stop: stop and barrier.wait(), 2, 1e9, "step")
meet()
child = os.fork()
meet()
sys.exit(child and os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=PATIENCE)


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_ends_the_run_once_the_other_thread_has_stopped(in_caller):
    finished = []

    def action():
        if in_main_thread() == in_caller:
            raise ZeroDivisionError
        assert progress.enclosing_run.get().wait(PATIENCE)
        time.sleep(0.05)
        finished.append(True)

    with pytest.raises(ZeroDivisionError):
        together(2, action, rounds=100)
    assert finished == [True]
    assert len(together(2)) == 2


@pytest.fixture
def interruptible():
    """A shell starts its background jobs with Interrupt ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
def test_repeated_interrupts_leave_no_worker_writing():
    finished = []

    def action():
        if in_main_thread():
            raise KeyboardInterrupt
        assert progress.enclosing_run.get().wait(PATIENCE)
        time.sleep(0.05)
        _thread.interrupt_main()
        time.sleep(0.05)
        finished.append(True)

    with pytest.raises(KeyboardInterrupt):
        together(2, action, rounds=100)
    assert finished == [True]


@pytest.mark.usefixtures("interruptible")
def test_interrupt_ends_a_long_run_within_a_worker():
    steps = []

    def action():
        if not in_main_thread():
            _thread.interrupt_main()
        for _ in progress.chunks(5000, HEAVY, "step"):
            steps.append(time.sleep(0.002))

    with pytest.raises(KeyboardInterrupt):
        together(2, action)
    assert len(steps) < 5000


def test_workers_follow_the_callers_floating_point_settings():
    settings = []
    with np.errstate(divide="ignore"):
        together(2, lambda: settings.append(np.geterr()["divide"]))
    assert settings == ["ignore", "ignore"]


def test_the_pool_keeps_no_array_alive():
    array = np.zeros(3)
    reference = weakref.ref(array)
    threads.run_blocks(lambda start, stop, array=array: None, 10, HEAVY, "step")
    del array
    assert reference() is None


@pytest.mark.parametrize(("patience", "shown"), [(-1, True), (1e9, False)])
def test_only_the_outer_run_shows_a_bar_and_only_if_long(monkeypatch, capsys, patience, shown):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_BAR", patience)
    together(2, lambda: list(progress.chunks(3, HEAVY, "sweep")), rounds=3)
    printed = capsys.readouterr().err
    assert ("step" in printed) == shown
    assert "sweep" not in printed
