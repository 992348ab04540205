import pytest
from hypothesis import settings

from support import Warehouse, bathtub

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The warehouse that `bathtub demo` builds. Tests must not change its folder."""
    folder = tmp_path_factory.mktemp("demo")
    done = bathtub("demo", folder)
    assert done.returncode == 0, done.stderr
    return Warehouse(folder)
