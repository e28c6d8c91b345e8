"""The `fabsched` command, with a hasty sweeper and a solver that fails on certain seeds."""

import ctypes
import os
import runpy
import signal
import sys
import time

from fabsched.service.jobs import leases, presence, running, sweeper, watchdog, worker
from fabsched.solver.solving import solve, solve_from

KILLS, HANGS_AT_ONCE, HANGS_LATER, HANGS_WITH_THE_GIL = range(9001, 9005)


def faulty_solve(earlier, instance, options, budget, on_progress, **named):
    seed = options["seed"]
    if seed == KILLS:
        os.kill(os.getpid(), signal.SIGKILL)
    if seed == HANGS_WITH_THE_GIL:
        watchdog._LOCKED_SECONDS = 0.2
        watchdog.postpone_exit()
        ctypes.PyDLL(None).sleep(3600)
    if seed == HANGS_LATER:
        on_progress(solve(instance, options | {"max_evaluations": 200}))
    if seed in (HANGS_AT_ONCE, HANGS_LATER):
        watchdog._PATIENCE_SECONDS = watchdog._LEAVING_PATIENCE_SECONDS = 0.3
        time.sleep(3600)
    return solve_from(earlier, instance, options, budget, on_progress, **named)


def main(arguments):
    sys.argv = [__file__, *arguments]
    sys.orig_argv = [sys.executable, "-P", *sys.argv]  # a worker restarts itself with these
    running.solve_from = faulty_solve
    sweeper._SWEEP_SECONDS = 0.2
    sweeper._IN_FLIGHT /= 4
    presence._LISTING_SECONDS = 2.0
    leases._TO_RECONNECT /= 2
    worker._HAND_BACK_SECONDS = 5
    runpy.run_module("fabsched.service.cli", run_name="__main__")


if __name__ == "__main__":
    main(sys.argv[1:])
