import pytest

from browsing import CHROMIUM, NO_CHROMIUM, QUIET, Tab

PATIENCE = 60_000  # milliseconds; it only keeps a broken build from hanging


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other tests must not find
def chromium():
    if not CHROMIUM:
        pytest.skip(NO_CHROMIUM)
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def console(chromium, serve):
    """Open a server's console, as another person each time. Tabs close before the server does."""
    tabs = []

    def console(client, token="change", **options):
        origin = str(client.base_url).rstrip("/")
        tabs.append(tab := Tab(chromium.new_context(**options).new_page(), origin))
        tab.page.set_default_timeout(PATIENCE)
        tab.page.goto(f"{origin}/#token={token}" if token else origin)
        return tab

    yield console
    for tab in tabs:
        tab.page.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
