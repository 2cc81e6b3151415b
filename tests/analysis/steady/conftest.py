import pytest

from benchmarks import drills


@pytest.fixture
def week():
    return drills.quiet_week(0, 0.5, 0.08, nodes=10)


@pytest.fixture
def link():
    return drills.quiet_week(0, 0.5, 0.08, nodes=1)
