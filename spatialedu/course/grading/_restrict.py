"""Gives up its access to the system, and then becomes another program: ``python _restrict.py RULES PROGRAM...``

Landlock decides which files can be opened. It leaves sockets, files' modes and times, and much else alone, and the more
so the older the kernel. So a seccomp filter allows only the system calls that are needed for computing.

Both bind one thread and what it starts. This file is therefore run by its path, in a new process with a single thread.
"""

import errno
import fcntl
import json
import os
import socket
import sys
import termios
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import landlockpy
import pyseccomp
from landlockpy import AccessFS, Scope
from pyseccomp import EQ, MASKED_EQ, NE, Arg

_READ_FILE = AccessFS.READ_FILE | AccessFS.EXECUTE
_READ = _READ_FILE | AccessFS.READ_DIR
_WRITE_FILE = AccessFS.READ_FILE | AccessFS.WRITE_FILE | AccessFS.TRUNCATE
_CREATE = AccessFS.MAKE_REG | AccessFS.MAKE_DIR | AccessFS.MAKE_SYM | AccessFS.MAKE_FIFO
_WRITE = _READ | _WRITE_FILE | _CREATE | AccessFS.REMOVE_FILE | AccessFS.REMOVE_DIR | AccessFS.REFER
_ABOUT_ITSELF = "maps", "stat", "statm", "status", "fd"

# These act on the process itself, on what it has open, or on files that Landlock watches over.
_HARMLESS = """
    read write readv writev pread64 pwrite64 preadv pwritev preadv2 pwritev2 lseek sendfile copy_file_range
    close close_range dup dup2 dup3 pipe pipe2 flock fsync fdatasync ftruncate fadvise64
    creat mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2 link linkat symlink symlinkat mknod mknodat
    stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2 readlink readlinkat
    getdents getdents64 getcwd chdir fchdir umask
    brk mmap munmap mremap mprotect madvise msync mincore mbind get_mempolicy membarrier
    fork vfork execve wait4 waitid exit exit_group arch_prctl prctl set_tid_address set_robust_list rseq futex
    getpid getppid gettid getpgrp getpgid getsid getuid geteuid getgid getegid getresuid getresgid getgroups
    getrlimit getrusage getpriority getcpu getrandom uname sysinfo times
    sched_yield sched_getaffinity sched_getparam sched_getscheduler sched_get_priority_min sched_get_priority_max
    rt_sigaction rt_sigprocmask rt_sigreturn rt_sigpending rt_sigsuspend rt_sigtimedwait sigaltstack restart_syscall
    time gettimeofday clock_gettime clock_getres nanosleep clock_nanosleep pause alarm getitimer setitimer
    timer_create timer_settime timer_gettime timer_delete timerfd_create timerfd_settime
    poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait eventfd eventfd2
    sendto recvfrom getsockname getpeername getsockopt shutdown
"""
# These report success and do nothing. Modes could be changed outside the scratch folder too, yet copying a file sets
# them. And a child that cannot leave the process group ends with it.
_IGNORED = "chmod fchmod fchmodat setsid setpgid"
# Copying a file goes on without its extended attributes only after this error.
_UNSUPPORTED = "listxattr llistxattr flistxattr getxattr lgetxattr fgetxattr setxattr lsetxattr fsetxattr"
# The other commands could have signals sent to a process outside, or change a file that is only open for reading.
_FCNTL_COMMANDS = (
    *(fcntl.F_DUPFD, fcntl.F_DUPFD_CLOEXEC, fcntl.F_GETFD, fcntl.F_SETFD, fcntl.F_GETFL, fcntl.F_SETFL),
    *(fcntl.F_GETLK, fcntl.F_SETLK, fcntl.F_SETLKW),
)
_IOCTL_COMMANDS = termios.FIOCLEX, termios.FIONCLEX, termios.FIONBIO, termios.FIONREAD
_CLONE_NEWUSER = 0x10000000
_SOCKET_TYPE_MASK = 0xF


def restrict_files(readable: Iterable[str], listable: Iterable[str], writable: str) -> bool:
    """Returns whether Landlock also keeps signals inside, as it does from Linux 6.12 on."""
    with landlockpy.Ruleset(scoped=Scope.SIGNAL) as rules:
        rules.allow_path(writable, _WRITE)
        rules.allow_path(os.devnull, _WRITE_FILE)
        for path in listable:
            rules.allow_path(path, AccessFS.READ_DIR)
        for path in [*readable, *_files_about_itself()]:
            with suppress(OSError):  # what cannot be reached gets no rule, and so stays closed
                rules.allow_path(path, _READ if Path(path).is_dir() else _READ_FILE)
        rules.restrict()
        return Scope.SIGNAL in rules.scoped


def _files_about_itself() -> list[str]:
    """They stay open, since Linux would otherwise make them anew at some point, without their rules."""
    paths = [f"/proc/self/{name}" for name in _ABOUT_ITSELF]
    for path in paths:
        with suppress(FileNotFoundError):
            os.set_inheritable(os.open(path, os.O_PATH), True)
    return paths


def restrict_calls(signals_stay_inside: bool) -> None:
    """Any call that is not named here fails as it would on a kernel that lacks it."""
    calls = pyseccomp.SyscallFilter(pyseccomp.ERRNO(errno.ENOSYS))

    def answer(action: int, names: str, *conditions: Arg) -> None:
        for name in names.split():
            # Arm lacks the oldest calls, and an old libseccomp the newest.
            if pyseccomp.resolve_syscall(pyseccomp.Arch.NATIVE, name) >= 0:
                calls.add_rule(action, name, *conditions)

    allow = pyseccomp.ALLOW
    ignore = pyseccomp.ERRNO(0)
    deny = pyseccomp.ERRNO(errno.EACCES)
    answer(allow, _HARMLESS)
    answer(ignore, _IGNORED)
    answer(pyseccomp.ERRNO(errno.EOPNOTSUPP), _UNSUPPORTED)
    answer(deny, "socket truncate")
    # asyncio needs a connected pair. A pair for datagrams could be pointed at any socket of the system.
    answer(allow, "socketpair", Arg(0, EQ, socket.AF_UNIX), Arg(1, MASKED_EQ, _SOCKET_TYPE_MASK, socket.SOCK_STREAM))
    answer(allow, "clone", Arg(0, MASKED_EQ, _CLONE_NEWUSER, 0))
    answer(allow, "prlimit64 sched_setaffinity", Arg(0, EQ, 0))
    for command in _FCNTL_COMMANDS:
        answer(allow, "fcntl", Arg(1, EQ, command))
    for command in _IOCTL_COMMANDS:
        answer(allow, "ioctl", Arg(1, EQ, command))

    # Times are ignored as modes are. Only Path.touch has to see a failure, or it would not create its file.
    answer(ignore, "utimensat", Arg(2, NE, 0))
    answer(ignore, "utimensat", Arg(1, EQ, 0))

    # Before Linux 6.2, Landlock lets a file be emptied by opening it for reading with O_TRUNC.
    for name, flags in ("open", 1), ("openat", 2):
        answer(allow, name, Arg(flags, MASKED_EQ, os.O_TRUNC, 0))
        for mode in os.O_WRONLY, os.O_RDWR:
            answer(allow, name, Arg(flags, MASKED_EQ, os.O_ACCMODE, mode))

    if signals_stay_inside:
        answer(allow, "kill tgkill")
    else:
        answer(allow, "kill tgkill", Arg(0, EQ, os.getpid()))
    calls.load()


def main(rules: str, *command: str) -> None:
    signals_stay_inside = restrict_files(**json.loads(Path(rules).read_bytes()))
    restrict_calls(signals_stay_inside)
    os.execv(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])
