import os

import pytest

from tests.browser.lab import Lab, Server, chromium, find_browser


@pytest.fixture(scope="module")
def browser():
    if not find_browser():
        reason = "No Chromium was found. Install it, or name it in SPATIALEDU_BROWSER."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("lab"))
    yield running
    running.close()


@pytest.fixture
def lab(browser, server):
    """A window that must end with no console error, no outside request and no failed view."""
    window = Lab(browser, server)
    yield window
    problems = window.problems + window.page.locator(".se-failed").all_inner_texts()
    window.close()
    assert problems == []
