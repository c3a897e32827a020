"""A real JupyterLab, started by `spatialedu lab`, and a Chromium page that drives it."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import expect, sync_playwright

PATIENCE = 60_000
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# What anywidget and JupyterLab log when a busy page misses one of their time limits. Pictures must come alive anyway.
MISSED_LIMITS = "[anywidget] Failed to initialize model", "widget model not found"
expect.set_options(timeout=PATIENCE)


def find_browser():
    names = [os.environ.get("SPATIALEDU_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET_FLAGS)
        yield browser
        browser.close()


@contextmanager
def firefox():
    """The system's own Firefox, which Playwright drives over WebDriver BiDi."""
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    assert program, "No Firefox was found."
    with sync_playwright() as playwright:
        browser = playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        yield browser
        browser.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """The student's command, with a Jupyter configuration of its own in a scratch folder."""

    def __init__(self, scratch, **environment):
        self.folder = scratch / "course"
        homes = {f"JUPYTER_{kind}_DIR": str(scratch / kind.lower()) for kind in ("CONFIG", "DATA", "RUNTIME")}
        options = ["--no-browser", f"--port={free_port()}"]
        self.log = scratch / "server.log"
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *self._command(), *options],
                env={**os.environ, **homes, "IPYTHONDIR": str(scratch / "ipython"), "SPATIALEDU_WARM": "0"}
                | environment,
                cwd=scratch,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        deadline, pattern = (
            time.monotonic() + PATIENCE / 1000,
            r"(http://127\.0\.0\.1:\d+)/(?:lab|tree)\S*\?token=(\w+)\s",
        )
        while not (address := re.search(pattern, self.log.read_text(encoding="utf-8", errors="replace"))):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"JupyterLab did not start:\n{self.log.read_text(encoding='utf-8')}")
            time.sleep(0.1)
        self.printed_url, self.origin, self.token = address[0].strip(), address[1], address[2]

    def _command(self):
        return ["spatialedu", "lab", str(self.folder), "--", "--LabApp.expose_app_in_browser=True"]

    def address_of(self, path):
        """A notebook in a workspace of its own."""
        return f"{self.origin}/lab/workspaces/{secrets.token_hex(4)}/tree/{path}?token={self.token}"

    def request(self, path, method="GET", token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(
            urllib.request.Request(self.origin + path, method=method, headers=headers), timeout=60
        ) as reply:
            return json.loads(reply.read() or "null")

    def stop_kernels(self):
        for session in self.request("/api/sessions"):
            self.request(f"/api/sessions/{session['id']}", "DELETE")

    def write_notebook(self, *cells):
        """A new notebook of code cells; a cell that begins with "md " is Markdown."""
        v4, name = nbformat.v4, f"test-{secrets.token_hex(3)}.ipynb"
        made = [v4.new_markdown_cell(c[3:]) if c.startswith("md ") else v4.new_code_cell(c) for c in cells]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        nbformat.write(v4.new_notebook(cells=made, metadata=kernel), self.folder / name)
        return name

    def close(self):
        try:
            self.request("/api/shutdown", "POST")
            self.process.wait(30)
        finally:
            self.process.kill()


class Lab:
    """One browser window on a server. Requests for anywhere else are blocked, and recorded as problems."""

    def __init__(self, browser, server, width=1280, height=720, intercept=True):
        self.server = server
        self.problems = []
        self.missed_limits = []
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(PATIENCE)
        if intercept:  # which also turns the browser's cache off, and so spoils timings
            self.context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), self._block)
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self._note(message.text))
        self.page.on("pageerror", lambda error: self._note(f"{error}\n{error.stack}"))

    def _note(self, error):
        is_limit = any(limit in error for limit in MISSED_LIMITS)
        (self.missed_limits if is_limit else self.problems).append(error)

    def slow_down(self, times):
        """Throttle the page's processor. Only Chromium can."""
        self.context.new_cdp_session(self.page).send("Emulation.setCPUThrottlingRate", {"rate": times})

    def _block(self, route):
        self.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open(self, path):
        self.page.goto(self.server.address_of(path))
        self.wait_for_notebook(path)

    def wait_for_notebook(self, path):
        self.page.wait_for_function(
            """path => {
                const session = window.jupyterapp?.shell.currentWidget?.sessionContext;
                return session?.path === path && session.kernelDisplayStatus === "idle"
                    && !document.getElementById("jupyterlab-splash");
            }""",
            arg=path,
        )

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }", [name, arguments]
        )

    def run_all(self):
        self.command("notebook:run-all-cells")

    def use_theme(self, theme):
        self.command("apputils:change-theme", theme=f"JupyterLab {theme.title()}")
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-light", str(theme == "light").lower())
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def notebook(self):
        return self.page.locator(f"[id='{self.page.evaluate('jupyterapp.shell.currentWidget.id')}']")

    def view(self, index=0, selector=".se-view"):
        """A plot or widget, scrolled into sight and drawn."""
        view = self.notebook().locator(selector).nth(index)
        view.evaluate("node => node.scrollIntoView({block: 'center'})")
        expect(view).to_have_attribute("data-ready", re.compile("light|dark"))
        view.evaluate("node => node.scrollIntoView({block: 'center'})")
        self.page.evaluate("async () => { for (let k = 0; k < 5; k++) await new Promise(requestAnimationFrame); }")
        return view

    def drag(self, target, start, end, steps=12):
        """Drag with the real mouse between two points given as fractions of the target's box."""
        box = target.bounding_box()
        points = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)]
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        self.page.mouse.move(*points[1], steps=steps)
        self.page.mouse.up()

    def close(self):
        self.context.close()
        self.server.stop_kernels()
