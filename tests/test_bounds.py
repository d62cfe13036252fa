"""All compiled code under numba's bounds check, in a process of its own."""

import os
import subprocess
import sys

import pytest
from conftest import ROOT


@pytest.mark.slow
def test_compiled_code_stays_inside_its_arrays(tmp_path):
    # Unoptimised code compiles sooner, and its indices are the same.
    settings = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    command = [sys.executable, ROOT / "tests/random_jobs.py", tmp_path]
    outcome = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout[-1000:] + outcome.stderr[-3000:]
