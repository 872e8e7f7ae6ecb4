"""Reading a trace of 40,001 points: our driver, PyMeasure's, and a bare socket.

The server is another process, and answers from memory, so that only the client's work is timed.
"""

import multiprocessing
import socket
from contextlib import closing

import numpy as np

from benchctl_drivers import Link, LinkOptions
from benchctl_drivers.analyzers import traces
from benchmarks.ratio import Ratio, best_time_s

POINTS = 40_001
LEVELS = np.random.default_rng(1).normal(-60, 5, POINTS).astype("<f4")
QUERY = ":TRAC:DATA? TRACE1"
BLOCK = f"#6{LEVELS.nbytes}".encode() + LEVELS.tobytes() + b"\n"


def serve(listener: socket.socket) -> None:
    """Our query gets a block. PyMeasure's driver asks for ASCII, and spells the query in full."""
    text = ",".join(f"{level:.5E}" for level in LEVELS).encode() + b"\n"
    while True:
        connection = listener.accept()[0]
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection, connection.makefile("rb") as lines:
            for line in lines:
                if b"?" in line:
                    connection.sendall(BLOCK if line.strip() == QUERY.encode() else text)


def ours_s(resource: str) -> float:
    with closing(Link(resource, LinkOptions())) as link:

        def read() -> traces.Levels:
            return traces.decode(link.query_block(QUERY), POINTS)

        assert np.array_equal(read(), LEVELS)
        return best_time_s(read, repeats=300)


def pymeasure_s(resource: str) -> float:
    from pymeasure.instruments.agilent import AgilentE4408B

    analyzer = AgilentE4408B(resource, visa_library="@py", read_termination="\n", write_termination="\n")
    with closing(analyzer.adapter.connection):
        assert np.allclose(analyzer.trace(1), LEVELS, atol=1e-3)
        return best_time_s(lambda: analyzer.trace(1), repeats=10)


def bare_s(port: int) -> float:
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        buffer = memoryview(bytearray(len(BLOCK)))

        def read() -> None:
            connection.sendall(f"{QUERY}\n".encode())
            received = 0
            while received < len(buffer):
                received += connection.recv_into(buffer[received:])

        return best_time_s(read, repeats=300)


def measure() -> list[Ratio]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        resource = f"TCPIP::127.0.0.1::{port}::SOCKET"
        server = multiprocessing.get_context("spawn").Process(target=serve, args=(listener,), daemon=True)
        server.start()
        try:
            ours, peer, bare = ours_s(resource), pymeasure_s(resource), bare_s(port)
        finally:
            server.terminate()
            server.join()
    work = f"reading a trace of {POINTS:,} points"
    return [
        Ratio(work, ours, peer, "PyMeasure", at_most=1 / 50),
        Ratio(work, ours, bare, "a bare socket", at_most=5),
    ]
