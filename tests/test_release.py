"""What gridsolar 0.1.0 offered still works, and gives the same values."""

from pathlib import Path

import numpy as np
import pytest
import release_cases

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("case", release_cases.CASES)
def test_each_model_mount_and_time_step_keeps_its_values(case, tmp_path):
    with np.load(FIXTURES / "values-0.1.0.npz") as released:
        expected = released[case]
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(release_cases.values(case, tmp_path), expected, 1e-5, 1e-6)
