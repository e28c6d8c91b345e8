"""Compiles the peers, which a cold start does not wait for."""

import functools
import hashlib
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np

from fabsched.solver.compiling.cache import is_writable, peers_cache_directory
from fabsched.solver.compiling.helper import no_collection, run_as_helper, start_helper
from fabsched.solver.decoding.arrays import OBJECTIVE_COUNT
from fabsched.solver.model.parameters import Algorithm, Parameters
from fabsched.solver.search.peers.choosing import PEERS, new_peer
from fabsched.solver.search.peers.lot_orders import PeerSearch
from fabsched.solver.search.peers.peer import Space
from fabsched.solver.search.ranking import Goals
from fabsched.solver.search.warming import tiny_problem
from fabsched.solver.stopping import Budget

_LOWEST_PRIORITY = 19


@functools.cache
def warm_peer(algorithm: Algorithm) -> None:
    problem, options = tiny_problem()
    goals = Goals(np.arange(2), 0.0)
    trade_off = np.zeros((4, OBJECTIVE_COUNT))
    trade_off[:, 0], trade_off[:, 1] = range(4), range(4, 0, -1)
    with no_collection():
        options = options.model_copy(update={"algorithm": algorithm})
        PeerSearch(problem, goals, options).advance(Budget())
        overflowing = Parameters.model_validate({"population_size": 4, "archive_size": 1})
        peer = new_peer(algorithm, overflowing, Space(goals, 2), np.random.default_rng(0))
        for _ in range(2):
            peer.ask(0.0)
            peer.tell(trade_off)
    if not numba.config.DISABLE_JIT:
        with suppress(OSError):
            _receipt(algorithm).touch()


def cache_in_background() -> None:
    """If the cache lacks a peer, fill it from a process that yields to others and ends with us."""
    if not is_writable(peers_cache_directory()) or all(_receipt(each).exists() for each in PEERS):
        return
    if helper := start_helper(__name__):
        threading.Thread(target=helper.wait, name="peers", daemon=True).start()
        with suppress(OSError, AttributeError):  # it has ended, or this is Windows
            os.setpriority(os.PRIO_PROCESS, helper.pid, _LOWEST_PRIORITY)


def _receipt(algorithm: Algorithm) -> Path:
    """A file that says that a peer is cached, named for what else numba's cache depends on."""
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    sources = sorted(
        (str(each), each.stat().st_mtime) for each in Path(__file__).parent.glob("*.py")
    )
    stamp = hashlib.sha256(repr((sys.version, processor, sources)).encode()).hexdigest()[:16]
    return Path(peers_cache_directory()) / f"{algorithm}-{stamp}.done"


def _warm_all() -> None:
    for algorithm in PEERS:
        warm_peer(algorithm)


if __name__ == "__main__":
    run_as_helper(_warm_all)
