"""Cancels a run's jobs once its driver has gone, even by `kill -9`. It is a process of its own.

Each line of its input is a job's id, after + when it is submitted and − when it has been cancelled.
"""

import signal
import sys
import time
from contextlib import suppress

from dropcollide.pipeline.cluster.systems import SYSTEMS, Refusal, System, call

ATTEMPTS, PAUSE_SECONDS = 8, 2.0


def reap(system: System, jobs: set[str]) -> None:
    """A batch system that does not answer is asked again, for some minutes."""
    for attempt in range(ATTEMPTS):
        refused = False
        for command in system.cancellations(jobs):
            try:
                call(command)
            except Refusal:
                refused = True
        with suppress(Refusal):  # The queue also has any job whose submission was cut short.
            queued = set(system.queue(30))
            if not (queued if refused else queued - jobs):
                return
            jobs = queued
            if not refused:
                continue
        time.sleep(PAUSE_SECONDS * 2**attempt)


def main(kind: str, name: str, *directives: str) -> None:
    # The end of the driver's own job sends it to all.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    system, jobs = SYSTEMS[kind](name, directives), set[str]()
    for line in sys.stdin:
        (jobs.add if line[0] == "+" else jobs.discard)(line[1:].strip())
        system.note(line[1:].strip())
    reap(system, jobs)


if __name__ == "__main__":
    main(*sys.argv[1:])
