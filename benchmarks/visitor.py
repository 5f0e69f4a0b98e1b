"""A visitor who speaks the browser's protocol. Thirty Chromiums would measure themselves."""

import asyncio
import http.client
import json
import random
import time
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass, field
from http.cookies import SimpleCookie
from typing import Any
from urllib.parse import urlparse

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol


@dataclass
class Visitor:
    """`errors` gathers those of every run; the other findings are of the latest."""

    socket: ClientConnection
    url: str
    page: str = ""
    states: dict[str, WidgetState] = field(default_factory=dict)
    widgets: list[tuple[str, Any]] = field(default_factory=list)
    received: bytes = b""
    seconds_to_chart: float | None = None
    percent_done: int = 0
    simulated: bool = False
    told_to_wait: bool = False
    session: str = ""
    errors: list[str] = field(default_factory=list)

    async def open(self, page: str, query: str = "") -> float:
        self.page, self.states = page, {}
        return await self._run(query)

    async def set(self, key: str, **value: Any) -> float:
        widget = next(widget for _, widget in self.widgets if widget.id.endswith(key))
        self.states[widget.id] = WidgetState(id=widget.id, **value)
        return await self._run()

    async def upload(self, key: str, name: str, content: bytes) -> float:
        identity = str(uuid.uuid4())
        path = f"/_stcore/upload_file/{self.session}/{identity}"
        await asyncio.to_thread(_put, self.url, path, name, content)
        file = {"file_id": identity, "name": name, "size": len(content)}
        return await self.set(key, file_uploader_state_value={"uploaded_file_info": [file]})

    async def move_a_slider(self, generator: random.Random) -> float | None:
        sliders = [w for kind, w in self.widgets if kind == "slider" and len(w.default) == 1]
        if not sliders:
            return await self._let_go_of_a_live_slider(generator)
        slider = generator.choice(sliders)
        if slider.options:
            option = generator.choice(slider.options)
            return await self.set(slider.id, string_array_value={"data": [option]})
        steps = generator.randint(0, round((slider.max - slider.min) / slider.step))
        value = round(slider.min + steps * slider.step, 9)
        return await self.set(slider.id, double_array_value={"data": [value]})

    async def _let_go_of_a_live_slider(self, generator: random.Random) -> float | None:
        """The browser draws these itself, and tells the server only where they came to rest."""
        for kind, component in self.widgets:
            data = json.loads(component.json or "{}") if kind == "bidi_component" else {}
            if data.get("sliders"):
                slider = generator.choice(data["sliders"])
                values = data["values"] | {slider["name"]: generator.choice(slider["options"])}
                move = {"id": generator.random(), "values": values}
                return await self.set(component.id, json_value=json.dumps({"move": move}))
        return None

    async def _run(self, query: str = "") -> float:
        """Seconds from the request until the script has finished and all its output has come."""
        request = BackMsg()
        request.rerun_script.page_name = self.page
        request.rerun_script.query_string = query
        request.rerun_script.widget_states.widgets.extend(self.states.values())
        self.widgets, self.received, self.seconds_to_chart = [], b"", None
        self.simulated = self.told_to_wait = False
        began = time.perf_counter()
        await self.socket.send(request.SerializeToString())
        while True:
            raw = await asyncio.wait_for(self.socket.recv(decode=False), 300)
            self.received += raw
            message = ForwardMsg.FromString(raw)
            if message.HasField("new_session"):
                self.session = message.new_session.initialize.session_id
            elif message.HasField("script_finished"):
                if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                    return time.perf_counter() - began
            elif kind := message.delta.new_element.WhichOneof("type"):
                self._note(kind, getattr(message.delta.new_element, kind))
                if kind == "plotly_chart" and self.seconds_to_chart is None:
                    self.seconds_to_chart = time.perf_counter() - began

    def _note(self, kind: str, element: Any) -> None:
        if kind == "exception":
            self.errors.append(f"/{self.page}: {element.message}")
        elif kind == "alert" and element.format == Alert.ERROR:
            self.errors.append(f"/{self.page}: {element.body}")
        elif kind == "progress":
            self.simulated, self.percent_done = True, element.value
            self.told_to_wait |= "server is busy" in element.text
        elif hasattr(element, "id"):
            self.widgets.append((kind, element))


def _put(url: str, path: str, name: str, content: bytes) -> None:
    with closing(http.client.HTTPConnection(urlparse(url).netloc)) as server:
        server.request("GET", "/_stcore/health")
        with server.getresponse() as greeting:
            (cookie,) = SimpleCookie(greeting.headers["Set-Cookie"]).values()
            greeting.read()
        head = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
        headers = {
            "Content-Type": "multipart/form-data; boundary=edge",
            "Cookie": f"{cookie.key}={cookie.value}",
            "X-Xsrftoken": cookie.value,
        }
        server.request("PUT", path, head.encode() + content + b"\r\n--edge--\r\n", headers)
        if (status := server.getresponse().status) != 204:
            raise RuntimeError(f"The upload was answered with status {status}.")


@asynccontextmanager
async def arrive(url: str) -> AsyncIterator[Visitor]:
    address = f"{url.replace('http', 'ws', 1)}/_stcore/stream"
    protocols = [Subprotocol("streamlit")]
    async with connect(
        address, subprotocols=protocols, proxy=None, max_size=None, ping_timeout=None
    ) as socket:
        yield Visitor(socket, url)
