import pytest


@pytest.fixture(autouse=True)
def without_workers(in_process):
    """A report reads only the store, so it cannot matter where the games were played."""
