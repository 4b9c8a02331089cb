"""A class at once: visitors open Explore on a server that this starts on 127.0.0.1.

They speak Streamlit's own protocol, as so many browsers would use more of the machine than the
server does. It writes its table into docs/benchmarks.md, and exits with 1 on any error.

With --soak, visitors come and go instead, on a server that may have 1.5 GB and 256 open files. It
exits with 1 unless both level off, and a fit that is too large is refused at no cost to others.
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
_AT_ONCE = 4  # in a soak
_TOO_LARGE = "network=communities&nodes=100000&d=100&K=100&start=random"
_BOUND_GB, _OPEN_FILES = 1.5, 256
_LEVEL_MB, _LEVEL_FILES = 0.05, 0.01  # for each visit, in the last three tenths of a soak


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
        stream,
        max_size=None,
        max_queue=None,  # or else unread messages hold up the farewell for ten seconds
        proxy=None,
        compression=None,
        open_timeout=_PATIENCE_SECONDS,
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


async def _beside_a_large_fit(address: str, server: psutil.Process) -> str:
    large, peak, n_small = asyncio.create_task(_visit(address, _TOO_LARGE)), 0, 0
    while not large.done() or n_small < 18:
        small = asyncio.create_task(_visit(address, f"network=karate&seed={n_small}"))
        while not (await asyncio.wait([small], timeout=0.02))[0]:
            peak = max(peak, server.memory_info().rss)
        small.result()
        n_small += 1
    if "GB of memory" not in str(large.exception()) or peak > _BOUND_GB * 1e9:
        raise click.ClickException(f"The large fit took {peak / 1e9:.1f} GB before it ended.")
    return (
        f"The large fit was refused, and all {n_small} small visits beside it were served. "
        f"The server's memory reached {peak / 1e6:.0f} MB."
    )


def _soak(n_visits: int) -> None:
    """Every visitor asks for a fit of their own, which is the most that one page can leave."""
    rows, queries = [], (f"network=school&seed={seed}" for seed in itertools.count(1))
    with running_app("--memory", str(_BOUND_GB), open_files=_OPEN_FILES) as (address, pid):
        server, done = psutil.Process(pid), 0
        for tenth in range(1, 11):
            while done < tenth * n_visits / 10:
                asyncio.run(_round(address, list(itertools.islice(queries, _AT_ONCE))))
                done += _AT_ONCE
            time.sleep(_REST_SECONDS)
            rows.append([done, round(server.memory_info().rss / 1e6), server.num_fds()])
            print(*rows[-1], sep="; ", flush=True)
        print(verdict := asyncio.run(_beside_a_large_fit(address, server)))
    n_late, megabytes, files = np.subtract(rows[-1], rows[-4])
    if megabytes > _LEVEL_MB * n_late or files > _LEVEL_FILES * n_late:
        raise click.ClickException(f"The last {n_late} visits left {megabytes} MB, {files} files.")
    table = markdown(["Visits so far", "Server's memory (MB)", "Open files"], rows)
    write_into("docs/benchmarks.md", "soak", f"{table}\n\n{verdict}")


@click.command(help=__doc__)
@click.option("--visitors", type=click.IntRange(1, 500), default=100)
@click.option("--rounds", type=click.IntRange(1, 30), default=4)
@click.option("--soak", type=click.IntRange(40), is_flag=False, flag_value=1000, metavar="[VISITS]")
def main(visitors: int, rounds: int, soak: int | None) -> None:
    if soak is not None:
        _soak(soak)
        return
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
