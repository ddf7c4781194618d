"""Signals and a full disk, met by real processes."""

import os
import signal
import time

import pytest

from command_line import command, snapshot, start, visible, write_case, write_deck

resource = pytest.importorskip("resource")

SAMPLES = {"mesh": "plate.inp", "count": 2}
ENDLESS = 10_000  # several seconds of work, which is stopped within the first files


@pytest.fixture
def case(tmp_path):
    """A case that has been run."""
    write_deck(tmp_path / "plate.inp")
    command("run", write_case(tmp_path, samples=SAMPLES))
    return tmp_path / "case.toml"


@pytest.fixture
def started():
    """Starts the command, and returns once it has written a file like `pattern` below `folder`."""
    processes = []

    def until(folder, pattern, *arguments):
        # Ctrl-C is ignored in a job that a shell has put in the background.
        processes.append(start(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)))
        deadline = time.monotonic() + 120
        while not any(folder.glob(pattern)):
            assert processes[-1].poll() is None and time.monotonic() < deadline
            time.sleep(0.005)
        return processes[-1]

    yield until
    for process in processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_an_interrupted_run_leaves_earlier_results_whole(case, started, number, workers):
    out = case.with_name("case-out")
    before = snapshot(out)
    process = started(out, ".*/*/samples/*_0003.vtu", "run", case, "--count", ENDLESS, "--workers", workers)
    assert "another process" in command("run", case, status=2).err
    os.killpg(process.pid, number)
    _, err = process.communicate(timeout=120)  # the pipes close only when the workers have ended too
    assert process.returncode == 128 + number
    assert err == b"ttkl: error: interrupted; earlier results are unchanged\n"
    assert snapshot(out) == before


def test_a_killed_run_is_cleared_by_the_next(case, started):
    out = case.with_name("case-out")
    before = snapshot(out)
    process = started(out, ".*/*/samples/*_0003.vtu", "run", case, "--count", ENDLESS)
    process.kill()
    process.communicate()
    assert before.items() <= snapshot(out).items()
    command("run", case)
    assert snapshot(out).keys() == before.keys()


def test_a_killed_sample_resumes(case, started):
    samples = case.with_name("case-out") / "samples"
    process = started(samples, "*_0020.vtu", "sample", case, "--count", ENDLESS, "--workers", 2)
    process.kill()
    process.communicate(timeout=120)  # the workers follow
    kept = {name: (samples / name).stat().st_mtime_ns for name in visible(samples)}
    count = len(kept) + 20
    command("sample", case, "--count", count)
    assert kept == {name: (samples / name).stat().st_mtime_ns for name in kept}
    command("sample", case, "--count", count, "--into", case.with_name("fresh"))
    assert snapshot(samples) == snapshot(case.with_name("fresh"))


@pytest.mark.parametrize(("limit", "format"), [(2_000, "vtu"), (100_000, "xdmf")])
def test_a_full_disk_leaves_earlier_results_whole(case, limit, format):
    before = snapshot(case.with_name("case-out"))
    write_case(case.parent, samples=SAMPLES | {"format": format, "count": 500})
    process = start("run", case, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2, err
    assert err.startswith(b"ttkl: error:") and b"cannot write" in err and err.count(b"\n") == 1
    assert snapshot(case.with_name("case-out")) == before
