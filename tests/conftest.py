import pytest

from support.rigged import rigging


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with rigging(tmp_path_factory.mktemp("rig")) as rig:
        yield rig
