import os
from contextlib import closing
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")

from support.process import Host  # noqa: E402
from support.product import Sandbox  # noqa: E402
from support.sound import SoundServer  # noqa: E402
from support.window import Screen  # noqa: E402


@pytest.fixture
def host(tmp_path_factory):
    # A short name, since the path of a socket may have only 107 bytes.
    with closing(Host(tmp_path_factory.mktemp("host"))) as host:
        yield host


@pytest.fixture
def sandbox(host):
    """Two groups, with silent radios."""
    return Sandbox(host)


@pytest.fixture
def sound(host):
    return SoundServer(host)


@pytest.fixture
def screen(host):
    """The smallest that the window is made for."""
    with closing(Screen(host, "1280x720")) as screen:
        yield screen


@pytest.fixture(scope="session")
def schemas():
    reference = os.environ.get("WATCHFLOOR_REFERENCE")
    if not reference:
        pytest.skip("WATCHFLOOR_REFERENCE does not name a folder with the specifications' schemas in standards/xsd")
    folder = Path(reference).resolve() / "standards/xsd"
    assert folder.is_dir(), f"WATCHFLOOR_REFERENCE is set, but {folder} is missing"
    return folder
