from unittest.mock import Mock

from jupyter_server.serverapp import ServerApp
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from jupyter_server.services.kernels.websocket import KernelWebsocketHandler

from spatialedu.course import launching
from spatialedu.course.connection import PromptConnection


def test_the_course_server_turns_off_the_delay_before_it_connects(monkeypatch):
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", str(launching._CONFIG))
    app, calls = ServerApp(), []
    app.load_config_file()
    monkeypatch.setattr(ZMQChannelsWebsocketConnection, "connect", lambda self: calls.append("connect") or "future")
    connection = app.kernel_websocket_connection_class(
        websocket_handler=Mock(KernelWebsocketHandler, set_nodelay=calls.append)
    )
    assert connection.connect() == "future"
    assert calls == [True, "connect"]


def test_it_does_not_hang_up_on_a_page_that_is_minutes_behind(monkeypatch):
    monkeypatch.setattr(ZMQChannelsWebsocketConnection, "connect", lambda self: None)
    handler = Mock(KernelWebsocketHandler, settings={}, ping_interval=30_000)
    ten_minutes = 600_000
    assert KernelWebsocketHandler.ping_timeout.fget(handler) < ten_minutes
    PromptConnection(websocket_handler=handler).connect()
    assert KernelWebsocketHandler.ping_timeout.fget(handler) > ten_minutes
