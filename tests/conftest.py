import os
import subprocess
import sys
from functools import cache

import pytest

# The test processes share the cores, and BLAS threads that wait for a busy core slow everything down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@cache
def gmsh_loads():
    return subprocess.run([sys.executable, "-c", "import gmsh"], capture_output=True).returncode == 0


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """On a machine without gmsh's system libraries, a test that fails over gmsh is skipped."""
    report = yield
    if report.failed and "gmsh" in report.longreprtext + report.capstderr and not gmsh_loads():
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, "gmsh cannot load on this machine")
    return report
