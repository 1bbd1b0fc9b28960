import signal

import numpy as np
import pytest


@pytest.fixture
def flow():
    t, y, x = np.ogrid[:300, :12, :20]
    return np.sin(0.2 * x + 2 * np.sin(0.3 * y + 0.03 * t) - 0.05 * t).astype("f4")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "flow.rkf"


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell ignores it in a job in the background, and so would the tests and their children."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)
