"""The server's line from a kernel to the browser, without TCP's pauses and with patience for a slow page."""

from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection

# A page that is far behind with its messages answers no ping. After 90 seconds Jupyter would hang up on it, and the
# outputs that were on their way would be lost.
_MILLISECONDS_FOR_A_PONG = 3_600_000


class PromptConnection(ZMQChannelsWebsocketConnection):
    """Sends each message at once.

    An answer follows a short "busy" message. Nagle's algorithm holds it back until that is acknowledged, which the
    browser's system delays by 40 ms or more during a drag.
    """

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        self.websocket_handler.settings.setdefault("ws_ping_timeout", _MILLISECONDS_FOR_A_PONG)
        return super().connect()
