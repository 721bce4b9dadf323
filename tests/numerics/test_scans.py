import numpy as np
import pytest

from fracfp_framework.numerics import scans


def test_zeros_and_minima_are_found_in_their_brackets():
    low, high = np.array([3.0, 6.0]), np.array([4.0, 7.0])
    assert scans.zeros_in(np.sin, low, high) == pytest.approx([np.pi, 2 * np.pi], rel=1e-14)
    assert scans.minima_in(np.cos, low[:1], high[:1]) == pytest.approx([np.pi], rel=1e-7)


@pytest.mark.parametrize(("rough", "size"), [(np.sign, 1e-9), (np.abs, 1e-4)])
def test_a_window_closes_in_on_a_step_or_a_kink_alone(rough, size):
    ends = np.linspace(-1, 1, 21)
    middle, found = scans.rough_windows(
        lambda v: np.sin(v) + rough(v - 0.33), ends, 1e-9 + 0 * ends
    )
    assert found.min() < size
    assert abs(middle[found.argmin()] - 0.33) < found.min()
    assert (found[abs(middle - 0.33) > 0.3] > 0.1).all()
