"""An echo server on host `b`, and checks of the socket interface from host `a`."""

import asyncio
import errno
import fcntl
import os
import select
import signal
import socket
import socketserver
import subprocess
import sys
import threading
import time
import unittest
from collections.abc import Callable

ECHO = ("b", 7)
ROUND_TRIP = 0.010


class StreamEcho(socketserver.BaseRequestHandler):
    def handle(self) -> None:
        while data := self.request.recv(65536):
            self.request.sendall(data)


def serve() -> None:
    streams = socketserver.ForkingTCPServer(("", 7), StreamEcho)
    datagrams = socket.socket(type=socket.SOCK_DGRAM)
    datagrams.bind(("", 7))
    threading.Thread(target=streams.serve_forever, daemon=True).start()
    while True:
        datagrams.sendto(*datagrams.recvfrom(65536))


class Sockets(unittest.TestCase):
    def test_names(self) -> None:
        self.assertEqual((socket.gethostname(), os.uname().nodename), ("a", "a"))
        self.assertEqual(socket.gethostbyname_ex("B"), ("b", [], ["127.1.0.2"]))
        self.assertEqual(socket.gethostbyaddr("127.1.0.2")[0], "b")
        self.assertEqual(socket.getnameinfo(("127.1.0.1", 7), socket.NI_NUMERICSERV), ("a", "7"))
        self.assertEqual(socket.getaddrinfo("b", 7, flags=socket.AI_CANONNAME)[0][3], "b")
        self.assertRaises(socket.herror, socket.gethostbyaddr, "127.200.0.1")

    def test_interfaces(self) -> None:
        get_address = 0x8915
        self.assertEqual(socket.if_nameindex(), [(1, "lo"), (2, "eth0")])
        with socket.socket() as tcp:
            request = fcntl.ioctl(tcp, get_address, b"eth0".ljust(40, b"\0"))
        self.assertEqual(socket.inet_ntoa(request[20:24]), "127.1.0.1")

    def test_udp_echo(self) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.settimeout(30)
            for size in (0, 1, 1472, 20000):
                data, began = os.urandom(size), time.monotonic()
                udp.sendto(data, ECHO)
                self.assertEqual(udp.recvfrom(65536), (data, ("127.1.0.2", 7)))
                self.assertGreaterEqual(time.monotonic() - began, ROUND_TRIP)
            udp.connect(ECHO)
            os.write(udp.fileno(), b"plain")
            self.assertEqual((udp.recv(2, socket.MSG_PEEK), os.read(udp.fileno(), 99)), (b"pl", b"plain"))

    def test_connecting_without_blocking(self) -> None:
        for port, outcome in ((7, 0), (8, errno.ECONNREFUSED)):
            with socket.socket() as tcp, select.epoll() as poller:
                tcp.setblocking(False)
                began = time.monotonic()
                self.assertEqual(tcp.connect_ex(("b", port)), errno.EINPROGRESS)
                poller.register(tcp, select.EPOLLOUT)
                poller.poll()
                self.assertGreaterEqual(time.monotonic() - began, ROUND_TRIP)
                self.assertEqual(tcp.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR), outcome)

    def test_a_refused_socket_may_try_again(self) -> None:
        with socket.socket() as tcp:
            codes = [tcp.connect_ex(("b", port)) for port in (8, 7, 7)]
            self.assertEqual(codes, [errno.ECONNREFUSED, 0, errno.EISCONN])

    def test_a_socket_survives_exec_and_takes_a_file(self) -> None:
        child = "import socket; s = socket.socket(fileno=0); print(s.family.name, s.getpeername()[0], s.recv(3))"
        with socket.create_connection(ECHO) as tcp, open(__file__, "rb") as file:
            tcp.sendfile(file, count=3)
            printed = subprocess.check_output([sys.executable, "-c", child], stdin=tcp, text=True)
        self.assertEqual(printed, "AF_INET 127.1.0.2 b'\"\"\"'\n")

    def test_asyncio(self) -> None:
        async def talk(number: int) -> bytes:
            reader, writer = await asyncio.open_connection(*ECHO)
            writer.write(b"%d" % number)
            writer.write_eof()
            answer = await reader.read()
            writer.close()
            return answer

        async def crowd() -> list[bytes]:
            return await asyncio.gather(*map(talk, range(20)))

        self.assertEqual(asyncio.run(crowd()), [b"%d" % number for number in range(20)])

    def test_waits_last_as_long_as_the_clock_says(self) -> None:
        def alarm() -> None:
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            signal.sigwait([signal.SIGALRM])

        waits: list[Callable[[], object]] = [
            lambda: time.sleep(0.05),
            lambda: select.select([], [], [], 0.05),
            lambda: select.poll().poll(50),
            lambda: select.epoll().poll(0.05),
            lambda: threading.Event().wait(0.05),
            lambda: signal.sigtimedwait([signal.SIGUSR1], 0.05),
            alarm,
        ]
        for wait in waits:
            began = time.time()
            wait()
            self.assertGreaterEqual(time.time() - began, 0.0499)


if sys.argv[1:] == ["serve"]:
    serve()
else:
    unittest.main()
