"""The server's line from a kernel to the browser, without the pauses that TCP puts between small messages."""

from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection


class PromptConnection(ZMQChannelsWebsocketConnection):
    """Sends each message at once.

    An answer follows a short "busy" message. Nagle's algorithm holds it back until that is acknowledged, which the
    browser's system delays by 40 ms or more during a drag.
    """

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()
