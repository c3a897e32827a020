"""A stand-in for the browser, which speaks its protocol and keeps the state a view would show."""

import json

import numpy as np


def unpack(value, buffers):
    if isinstance(value, list):
        return [unpack(item, buffers) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() >= {"buffer", "dtype"}:
        return np.frombuffer(buffers[value["buffer"]], value["dtype"]).tolist()
    return {key: unpack(item, buffers) for key, item in value.items()}


class Remote:
    def __init__(self, widget, catching_up=True):
        self.catching_up = catching_up
        self.widget, self.messages, self.redrawn = widget, [], set()
        widget.send = self._receive
        self.say(type="hello")

    def _receive(self, content, buffers=()):
        message = unpack(json.loads(json.dumps(content, allow_nan=False)), buffers)
        self.messages.append(message)
        if message["type"] == "scene":
            self.controls = message.get("controls")
            self.panels = {panel["name"]: panel for panel in message["panels"]}
        for step in message.get("steps", ()) if hasattr(self, "panels") else ():
            self.controls.update(step["controls"])
            self.redrawn |= step["panels"].keys()
            for name, changes in step["panels"].items():
                # A view knows only the Bokeh models that came with the scene, which some tests leave out for speed.
                if item := self.panels[name].get("item"):
                    for model in {**changes.get("columns", {}), **changes.get("properties", {})}:
                        assert f'"{model}"' in item, f"{name} changes a model that was added later"
                self.panels[name].update(changes)

    def say(self, **message):
        """Deliver a message, and fail if the widget has to report an exception."""
        self.redrawn = set()
        self.widget._handle_custom_msg({"view": "test", **message}, [])
        if self.catching_up and any("behind" in step for step in self.messages[-1].get("steps", ())):
            self.widget._handle_custom_msg({"view": "test", "type": "events", "events": [{"type": "catch-up"}]}, [])
        if self.widget.error:
            raise self.widget.error

    def event(self, kind, name="", **details):
        self.say(type="events", events=[{"type": kind, "name": name, **details}])

    def set(self, name, value):
        self.event("set", name, value=value)

    def pointer(self, panel, phase, x, y, pixel=0.01, height=0):
        self.event("pointer", panel, phase=phase, path=[[x, y, pixel, height]])

    def click(self, panel, x, y):
        self.pointer(panel, "down", x, y)
        self.pointer(panel, "up", x, y)

    def drag(self, panel, start, end, *pixel):
        for phase, place in ("down", start), ("drag", end), ("up", end):
            self.pointer(panel, phase, *place, *pixel)

    def edit(self, panel, row, column, value, table=0):
        self.event("edit", panel, table=table, row=row, column=column, value=value)

    @property
    def sentence(self):
        return self.controls["sentence"]["text"]

    def usable(self):
        return {name: c for name, c in self.controls.items() if not c.get("hidden") and not c.get("disabled")}
