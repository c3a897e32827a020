"""The recipe in docs/teaching.md, on a real JupyterHub under a base URL, with a class that starts all at once."""

import os
import re
import secrets
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from spatialedu.course import hand_out
from spatialedu.course.launching import runs_as_root
from tests.browser.lab import PATIENCE, Lab, expect, free_port
from tests.browser.looking import assert_painted, control, settled, wait_for_lecture
from tests.helpers import ROOT

pytestmark = pytest.mark.release
STUDENTS = [f"student{number}" for number in range(10)]
LECTURE = "spatial/lectures/1.1-markov-random-fields.ipynb"
# Ten servers, kernels and browser windows share the processor.
FIVE_MINUTES = 300_000

# What any hub needs. The accounts are made up, and each has a home folder but no system user.
HUB = """
c.JupyterHub.bind_url = "http://127.0.0.1:{port}/class/"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub_port}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{proxy_port}"
c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = {password!r}
c.Authenticator.allow_all = True
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = {arguments!r}
c.Spawner.env_keep = ["PATH", "JUPYTER_CONFIG_PATH"]
"""


@pytest.fixture
def hub(tmp_path):
    page = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    for_servers, for_the_hub = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    handout = tmp_path / "handout"
    hand_out(handout, only=["0", "1"])
    (tmp_path / "etc").mkdir()
    for_servers = for_servers.replace("/srv/spatial", handout.as_posix())
    (tmp_path / "etc/jupyter_server_config.py").write_text(for_servers, encoding="utf-8")

    port = free_port()
    password = secrets.token_hex(16)
    arguments = ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    arguments += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    if runs_as_root():
        arguments.append("--allow-root")
    ports = {"port": port, "hub_port": free_port(), "proxy_port": free_port()}
    basics = HUB.format(password=password, homes=str(tmp_path / "home/{username}"), arguments=arguments, **ports)
    (tmp_path / "jupyterhub_config.py").write_text(basics + for_the_hub, encoding="utf-8")

    log = tmp_path / "hub.log"
    environment = os.environ | {"JUPYTER_CONFIG_PATH": str(tmp_path / "etc")}
    with log.open("wb") as file:
        process = subprocess.Popen(
            [sys.executable, "-m", "jupyterhub"], cwd=tmp_path, env=environment, stdout=file, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while "JupyterHub is now running" not in (printed := log.read_text(encoding="utf-8")):
            assert process.poll() is None, printed
            assert time.monotonic() < deadline, printed
            time.sleep(0.2)
        yield SimpleNamespace(address=f"http://127.0.0.1:{port}/class/", password=password, homes=tmp_path / "home")
    finally:
        process.terminate()  # the hub then stops its proxy and the students' servers
        process.wait(120)


def test_ten_students_start_at_once_and_each_reaches_a_live_widget(browser, hub):
    labs = [Lab(browser, hub) for _ in STUDENTS]
    for lab, name in zip(labs, STUDENTS, strict=True):
        lab.context.set_default_timeout(FIVE_MINUTES)
        lab.page.goto(hub.address)
        lab.page.locator("[name=username]").fill(name)
        lab.page.locator("[name=password]").fill(hub.password)
    for lab in labs:
        lab.page.evaluate("document.querySelector('form').submit()")

    for lab, name in zip(labs, STUDENTS, strict=True):
        lab.wait_for_notebook("spatial/progress.ipynb")
        assert lab.page.url.startswith(f"{hub.address}user/{name}/lab")
        assert (hub.homes / name / LECTURE).is_file()
        lab.command("docmanager:open", path=LECTURE)
    for lab in labs:
        expect(lab.page.get_by_role("dialog")).to_have_count(0)  # such as a false "File Changed"
        lab.wait_for_notebook(LECTURE)
    for lab in labs:
        lab.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells'); }")

    for lab, name in zip(labs, STUDENTS, strict=True):
        wait_for_lecture(lab, hub.homes / name / LECTURE, FIVE_MINUTES)
    for lab in labs:
        assert_painted(lab, view := lab.view(selector=".se-view:has([data-control=beta])"))
        slider = control(view, "beta").locator("input")
        slider.press("End")
        expect(slider).to_have_value("2")
        settled(view)
        expect(view.locator(".se-sentence")).to_contain_text("Above the critical value")
        control(view, "playing").click()  # or the animations would leave no time to the others
    assert [problem for lab in labs for problem in lab.problems] == []
