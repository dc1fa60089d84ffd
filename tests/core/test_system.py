"""The limits that a container or a scheduler puts on the process."""

import pytest

import fundproof as fp
from fundproof._utils import system


@pytest.mark.parametrize(
    ("shared", "own", "threads"),
    [("1", "", 1), ("2,1", "", 2), ("1", "3", 3), ("99", "", 8), ("x", "", 8)],
)
def test_omp_num_threads_is_heeded(monkeypatch, shared, own, threads):
    monkeypatch.setattr("fundproof._utils.runtime.available_cores", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", shared)
    monkeypatch.setenv("FUNDPROOF_THREADS", own)
    fp.set_threads(None)
    assert fp.build_info()["threads"] == threads


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def lay_out(own, files):
        for name, text in {"own": own, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(system, "_CGROUPS", tmp_path)
    monkeypatch.setattr(system, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    return lay_out


V1 = {"cpu/a/b/cpu.cfs_quota_us": "-1", "cpu/a/cpu.cfs_quota_us": "250000"}
V1 |= {f"cpu/{group}/cpu.cfs_period_us": "100000" for group in ("a", "a/b")}


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "800 100", "a/cpu.max": "400 100", "cpu.max": "max 100"}, 4),
        ("0::/a/b", {"a/b/cpu.max": "50 100", "c/cpu.max": "400 100"}, 1),
        ("0::/on/the/host", {"cpu.max": "200 100"}, 2),
        ("4:memory:/x\n3:cpu,cpuacct:/a/b", V1, 3),
        ("", {}, 64),
    ],
)
def test_the_least_quota_up_to_the_root_counts(cgroups, own, files, cores):
    cgroups(own, files)
    assert system.available_cores() == cores


def test_so_does_the_least_memory(cgroups):
    cgroups("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "1000000"})
    assert system.memory_limit.__wrapped__() == 10**6
