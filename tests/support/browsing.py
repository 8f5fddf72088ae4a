"""The console in a real Chromium, which is watched for errors and for requests to other hosts."""

import re
import shutil

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
NO_CHROMIUM = "Chromium is not installed; `.ci/run` installs it"
# Without these, Chromium itself calls home.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Tab:
    """Chromium logs every request that fails, so a test lists those that it provokes in `expected_failures`."""

    def __init__(self, page, origin):
        self.page, self.origins, self.expected_failures = page, [origin], []
        self.addresses, self._logged = [], []
        page.on("request", lambda request: self.addresses.append(request.url))
        page.on("console", lambda message: self._logged.append(message.text))
        page.on("pageerror", lambda error: self._logged.append(error.stack))
        page.on("dialog", lambda dialog: self._logged.append(f"a script ran: {dialog.message}"))

    @property
    def faults(self):
        def is_expected(line):
            return line.startswith("Failed to load resource") and any(each in line for each in self.expected_failures)

        foreign = [url for url in self.addresses if not url.startswith(tuple(f"{each}/" for each in self.origins))]
        return [line for line in self._logged if not is_expected(line)] + foreign

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, name):
        self.button(name).click()

    def confirm(self, verb):
        self.page.get_by_role("dialog").get_by_role("button", name=verb).click()

    def field(self, label):
        return self.page.get_by_label(re.compile(f"^{label}"))

    def region(self, name):
        return self.page.get_by_role("region", name=re.compile(f"^{name}"))

    def go_to(self, view):
        self.page.get_by_role("link", name=view).click()

    def sign_in(self, token):
        self.field("Token").fill(token)
        self.click("Sign in")

    def place(self, name, *, across=0.1, priority=1):
        """By a click on the map, that far from its left edge."""
        self.button("Add an event").wait_for()
        box = self.page.locator("#map").bounding_box()
        self.page.locator("#map svg").click(position={"x": across * box["width"], "y": 0.4 * box["height"]})
        card = self.page.get_by_role("group", name="New event").last
        card.get_by_label("Name").fill(name)
        card.get_by_label("Priority").fill(str(priority))
        card.get_by_label("patient").fill("p3")

    @property
    def overflows_sideways(self):
        return self.page.evaluate("() => document.documentElement.scrollWidth > innerWidth")
