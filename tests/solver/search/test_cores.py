"""The cores that a search may use, on a machine of eight with made-up control groups."""

import os

import pytest

from fabsched.solver.search import cores as module


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


V1_MEMBER = "5:memory:/other\n4:cpu,cpuacct:/pod/job"
CASES = {
    "no control groups": (None, {}, 8),
    "v2, no quota": ("0::/", {"cpu.max": "max 100000"}, 8),
    "v2": ("0::/", {"cpu.max": "200000 100000"}, 2),
    "v2, another period": ("0::/", {"cpu.max": "150000 50000"}, 3),
    "part of a core counts as one": ("0::/", {"cpu.max": "250000 100000"}, 3),
    "less than one core": ("0::/", {"cpu.max": "10000 100000"}, 1),
    "above the affinity": ("0::/", {"cpu.max": "6400000 100000"}, 8),
    "v2, own group": ("0::/pod/job", {"pod/job/cpu.max": "300000 100000"}, 3),
    "v2, a tighter parent": (
        "0::/pod/job",
        {"pod/job/cpu.max": "400000 100000", "pod/cpu.max": "200000 100000"},
        2,
    ),
    "v2, another's group": ("0::/pod/job", {"pod/other/cpu.max": "100000 100000"}, 8),
    "v1, no quota": (V1_MEMBER, v1("cpu/pod/job", -1), 8),
    "v1, own group": (V1_MEMBER, v1("cpu/pod/job", 300_000), 3),
    "v1, a tighter parent": (V1_MEMBER, v1("cpu/pod/job", 400_000) | v1("cpu/pod", 200_000), 2),
    "v1, mounted as the root": (V1_MEMBER, v1("cpu", 200_000), 2),
    "v1, another controller's group": (V1_MEMBER, v1("cpu/other", 100_000), 8),
    "an empty file": ("0::/", {"cpu.max": ""}, 8),
}


@pytest.mark.parametrize(("membership", "files", "cores"), CASES.values(), ids=CASES)
def test_usable_cores(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(module, "_CGROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(module, "_MEMBERSHIP", tmp_path / "membership")
    if membership:
        (tmp_path / "membership").write_text(f"{membership}\n")
    for name, content in files.items():
        file = tmp_path / "cgroup" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{content}\n")

    assert module.usable_cores() == cores
