from contextlib import closing

import pytest

from support.process import Host
from support.traffic import record_shift


def record(tmp_path_factory, codec, on_demand):
    with closing(Host(tmp_path_factory.mktemp("shift"))) as host:
        return record_shift(host, codec, on_demand)


@pytest.fixture(scope="session")
def pre_established(tmp_path_factory):
    return record(tmp_path_factory, "opus", on_demand=False)


@pytest.fixture(scope="session")
def on_demand(tmp_path_factory):
    return record(tmp_path_factory, "amr-wb", on_demand=True)


@pytest.fixture(scope="session")
def octet_aligned(tmp_path_factory):
    return record(tmp_path_factory, "amr-wb-octet-aligned", on_demand=False)


@pytest.fixture(params=["pre_established", "on_demand", "octet_aligned"])
def traffic(request):
    return request.getfixturevalue(request.param)
