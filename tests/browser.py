"""Chromium, with every request that leaves the page's own origin blocked and noted."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright
from support import need


@contextmanager
def opened(url, **options):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    need(program, "needs Chromium")
    own, complaints = url.partition("#")[0], []
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=program, args=[offline, "--no-proxy-server"])
        page = browser.new_page(viewport={"width": 1400, "height": 850}, **options)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("dialog", lambda dialog: complaints.append("a dialog opened") or dialog.dismiss())
        # A pattern is matched by the driver. With a function, every request would wait for the test's next call of it.
        foreign = re.compile(f"^(?!{re.escape(own)})")
        page.route(foreign, lambda route: complaints.append(route.request.url) or route.abort())
        page.goto(url)
        yield page
        browser.close()
    assert complaints == []


def screenshot(page, name):
    """Kept if HLITE_SCREENSHOTS names a folder."""
    folder = os.environ.get("HLITE_SCREENSHOTS")
    return page.screenshot(path=folder and Path(folder, f"{name}.png"), full_page=True)
