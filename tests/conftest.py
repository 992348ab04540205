import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright

from support import Warehouse, bathtub

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests that start whole runs go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("engine", "runs", "warehouse"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The warehouse that `bathtub demo` builds, once for all workers. Tests must not change its folder."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder, printed = shared / "demo", shared / "demo.out"
    with FileLock(shared / "demo.lock"):
        if not printed.exists():
            done = bathtub("demo", folder)
            assert done.returncode == 0, done.stderr
            printed.write_text(done.stdout)
    return Warehouse(folder)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, from the PATH."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on the PATH")
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", *offline])


@pytest.fixture
def page(browser):
    """A fresh tab of a desktop's size."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        yield context.new_page()
