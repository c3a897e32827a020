"""What a server gets that a hub starts. tests/browser/test_student.py tries the same under `spatialedu lab`."""

import os
import shutil
import subprocess

import pytest
from jupyter_server.services.config.manager import ConfigManager
from traitlets.config import Config

from spatialedu.course import launching
from spatialedu.course.terminals import CourseTerminals


def test_one_call_gives_a_server_the_settings_of_the_lab(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")
    config = Config({"ServerApp": {"port": 9}})
    launching.configure_server(config)
    assert config.ServerApp.port == 9
    assert config.TerminalsExtensionApp.terminal_manager_class.endswith(CourseTerminals.__name__)
    overrides = ConfigManager(config_dir_name="labconfig").get("default_setting_overrides")
    assert overrides["@jupyterlab/docmanager-extension:plugin"]["autosaveInterval"] == 15
    assert shutil.which("spatialedu")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no login shells.")
@pytest.mark.parametrize("shell", list(filter(None, map(shutil.which, ["sh", "bash", "zsh"]))))
def test_a_login_shell_reads_its_profile_and_still_finds_the_command(tmp_path, shell):
    for name in ".profile", ".zprofile":
        (tmp_path / name).write_text("export PATH=/usr/bin:/bin GREETING=hello\n", encoding="utf-8")
    command = CourseTerminals(shell_command=[shell, "-l"]).shell_command
    typed = "echo $GREETING; command -v spatialedu"
    done = subprocess.run(command, input=typed, env={"HOME": str(tmp_path)}, capture_output=True, text=True)
    greeting, found = done.stdout.splitlines()[-2:]
    assert greeting == "hello"
    assert found.endswith("/spatialedu")


def test_a_shell_command_that_somebody_chose_is_left_alone():
    assert CourseTerminals(shell_command=["bash", "--norc"]).shell_command == ["bash", "--norc"]
