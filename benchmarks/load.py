"""A class at once: visitors watch the default demo on a server that this starts on 127.0.0.1.

They speak Streamlit's own protocol, as twenty browsers would use more of the machine than the
server does. Exits with 1 on any error.
"""

import asyncio
import time
from collections.abc import Iterator
from typing import NamedTuple

import click
import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.common import print_table
from benchmarks.server import running_app

_PATIENCE_SECONDS = 180
_REST_SECONDS = 3


class Visit(NamedTuple):
    first_picture: float  # seconds after arriving
    finished: float
    n_pictures: int


async def _rerun(socket: ClientConnection, page: str = "", fragment: str = "") -> None:
    request = BackMsg()
    request.rerun_script.query_string = "network=paper"
    request.rerun_script.page_script_hash = page
    request.rerun_script.fragment_id, request.rerun_script.is_auto_rerun = fragment, bool(fragment)
    await socket.send(request.SerializeToString())


async def _tick(socket: ClientConnection, page: str, fragment: str, seconds: float) -> None:
    while True:
        await asyncio.sleep(seconds)
        await _rerun(socket, page, fragment)


async def _visit(address: str) -> Visit:
    began, page = time.monotonic(), ""
    pictures: dict[int, float] = {}
    timers: dict[str, asyncio.Task[None]] = {}
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    async with connect(stream, max_size=None, proxy=None, compression=None) as socket:
        await _rerun(socket)
        try:
            async for data in socket:
                assert isinstance(data, bytes)
                message = ForwardMsg.FromString(data)
                element, timer = message.delta.new_element, message.auto_rerun
                page = message.navigation.page_script_hash or page
                if timer.fragment_id and timer.fragment_id not in timers:
                    ticks = _tick(socket, page, timer.fragment_id, timer.interval)
                    timers[timer.fragment_id] = asyncio.create_task(ticks)
                if element.HasField("exception") or element.HasField("alert"):
                    raise click.ClickException(element.exception.message or element.alert.body)
                if b"curves" in element.bidi_component.bytes:
                    pictures.setdefault(
                        hash(element.bidi_component.bytes), time.monotonic() - began
                    )
                if b'"state":"done"' in element.bidi_component.bytes:
                    return Visit(min(pictures.values()), time.monotonic() - began, len(pictures))
        finally:
            for task in timers.values():
                task.cancel()
    raise click.ClickException("The server closed a connection.")


async def _round(address: str, n_visitors: int) -> list[Visit]:
    visits = asyncio.gather(*(_visit(address) for _ in range(n_visitors)))
    return await asyncio.wait_for(visits, _PATIENCE_SECONDS)


def _rows(address: str, server: psutil.Process, n_visitors: int, n_rounds: int) -> Iterator[list]:
    for count in range(1, n_rounds + 1):
        first, finished, n_pictures = np.transpose(asyncio.run(_round(address, n_visitors)))
        time.sleep(_REST_SECONDS)
        times = [f"{np.median(each):.1f}, {each.max():.1f}" for each in (first, finished)]
        megabytes = f"{server.memory_info().rss / 1e6:.0f}"
        yield [count, *times, f"{np.median(n_pictures):.0f}", megabytes, server.num_threads()]


@click.command(help=__doc__)
@click.option("--visitors", type=click.IntRange(1, 50), default=20)
@click.option("--rounds", type=click.IntRange(1, 30), default=6)
def main(visitors: int, rounds: int) -> None:
    with running_app() as (address, pid):
        asyncio.run(_round(address, 1))  # warms the server
        header = ["Round", "First picture, s (median, worst)", "Finished, s", "Pictures seen"]
        rows = _rows(address, psutil.Process(pid), visitors, rounds)
        print_table([*header, "Server MB", "Threads"], rows)


if __name__ == "__main__":
    main()
