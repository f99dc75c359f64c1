from contextlib import closing

import pytest

pytest.register_assert_rewrite("sipp.media", "sipp.private", "sipp.steps", "sipp.system")

from sipp.system import System  # noqa: E402
from sipp.urgent import schema_faults  # noqa: E402


@pytest.fixture
def system(host):
    """Every request of the console meets a scenario, and one that SIPp fails also fails the test."""
    with closing(System(host)) as system:
        yield system


@pytest.fixture
def judged(system, schemas):
    """A system in which a body that the schemas refuse fails the test."""
    yield system
    assert schema_faults(system, schemas) == []
