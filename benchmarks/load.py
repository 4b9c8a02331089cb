"""A class at once: visitors open Explore on a server that this starts on 127.0.0.1.

They speak Streamlit's own protocol, as so many browsers would use more of the machine than the
server does. It writes its table into docs/benchmarks.md, and exits with 1 on any error.
"""

import asyncio
import itertools
import time
from collections.abc import Awaitable, Callable, Iterator
from functools import partial

import click
import numpy as np
import psutil
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.common import markdown, write_into
from benchmarks.server import running_app

_PATIENCE_SECONDS = 180
_REST_SECONDS = 3
_N_DIFFERENT = 30


async def _rerun(socket: ClientConnection, query: str, page: str = "", fragment: str = "") -> None:
    request = BackMsg()
    request.rerun_script.query_string = query
    request.rerun_script.page_script_hash = page
    request.rerun_script.fragment_id, request.rerun_script.is_auto_rerun = fragment, bool(fragment)
    await socket.send(request.SerializeToString())


async def _tick(rerun: Callable[[], Awaitable[None]], seconds: float) -> None:
    while True:
        await asyncio.sleep(seconds)
        await rerun()


def _cancel(timers: dict[str, asyncio.Task[None]]) -> None:
    while timers:
        timers.popitem()[1].cancel()


async def _visit(address: str, query: str) -> float:
    """Seconds from arriving to having every step of the finished fit."""
    began, page = time.monotonic(), ""
    timers: dict[str, asyncio.Task[None]] = {}
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    async with connect(
        stream, max_size=None, proxy=None, compression=None, open_timeout=_PATIENCE_SECONDS
    ) as socket:
        await _rerun(socket, query)
        try:
            async for data in socket:
                assert isinstance(data, bytes)
                message = ForwardMsg.FromString(data)
                element, timer = message.delta.new_element, message.auto_rerun
                page = message.navigation.page_script_hash or page
                if message.HasField("new_session") and not message.metadata.run.fragment_ids:
                    _cancel(timers)  # as a browser does when the whole page runs again
                if timer.fragment_id and timer.fragment_id not in timers:
                    rerun = partial(_rerun, socket, query, page, timer.fragment_id)
                    timers[timer.fragment_id] = asyncio.create_task(_tick(rerun, timer.interval))
                if element.HasField("exception") or element.alert.format == Alert.ERROR:
                    raise click.ClickException(element.exception.message or element.alert.body)
                if b'"state":"done"' in element.bidi_component.bytes:
                    return time.monotonic() - began
        finally:
            _cancel(timers)
    raise click.ClickException("The server closed a connection.")


async def _round(address: str, queries: list[str]) -> list[float]:
    visits = asyncio.gather(*(_visit(address, query) for query in queries))
    return await asyncio.wait_for(visits, _PATIENCE_SECONDS)


def _crowds(n_visitors: int, n_rounds: int) -> Iterator[tuple[str, list[str]]]:
    """A seed of its own gives a visitor a fit that nobody has asked for before."""
    demos = (f"network=school&seed={seed}" for seed in itertools.count(1))
    yield "1", [next(demos)]
    for count in range(1, n_rounds + 1):
        yield f"{n_visitors} with the same settings, round {count}", [next(demos)] * n_visitors
    different = [f"{next(demos)}&d={1 + k % 5}&K={2 + k // 5}" for k in range(_N_DIFFERENT)]
    yield f"{_N_DIFFERENT} with different settings", different


@click.command(help=__doc__)
@click.option("--visitors", type=click.IntRange(1, 500), default=100)
@click.option("--rounds", type=click.IntRange(1, 30), default=4)
def main(visitors: int, rounds: int) -> None:
    rows = []
    with running_app() as (address, pid):
        asyncio.run(_round(address, [""]))  # warms the server
        for title, queries in _crowds(visitors, rounds):
            time.sleep(_REST_SECONDS)
            waits = asyncio.run(_round(address, queries))
            megabytes = psutil.Process(pid).memory_info().rss / 1e6
            rows.append([title, f"{np.median(waits):.1f}", f"{max(waits):.1f}", f"{megabytes:.0f}"])
            print(*rows[-1], sep="; ", flush=True)
    header = ["Visitors at once", "Median wait (s)", "Longest wait (s)", "Server's memory (MB)"]
    write_into("docs/benchmarks.md", "visitors", markdown(header, rows))


if __name__ == "__main__":
    main()
