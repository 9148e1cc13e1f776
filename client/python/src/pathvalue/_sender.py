"""Delivers a writer's batches in order, each exactly once."""

import copy
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

from pathvalue import _fork, _wire
from pathvalue._calls import Attempts, Cancellation
from pathvalue._connection import Connection
from pathvalue.errors import FailedPreconditionError, PathValueError, UnavailableError
from pathvalue.v1 import service_pb2 as pb
from pathvalue.v1.values_pb2 import Values

STALL_TIMEOUT = 5.0  # how long a replica may owe an acknowledgement before another is tried


class _Batch(NamedTuple):
    sequence: int
    rows: int
    request: bytes


class Sender:
    """Keeps each batch until it is acknowledged, and sends it again on a new stream if the old one breaks."""

    def __init__(
        self,
        connection: Connection,
        header: pb.ObserveRequest,
        progress: pb.GetProducerResponse,
        window: int,
        on_values: Callable[[Values], None],
    ) -> None:
        self.error: Exception | None = None  # why it has ended
        self.ready = True  # whether a write can go ahead without await_room
        self.acknowledged = progress.transitions
        self.revision = 0
        self._attempts = Attempts(connection, header.session)
        self._life = self._attempts.cancellation = Cancellation()
        self.ended = self._life.event
        self._producer, self._header = header.producer, header.SerializeToString()
        self._window, self._on_values = window, on_values
        self._changed = threading.Condition()
        self._unacked: deque[_Batch] = deque()
        self._pushed = self._acked = self._sent = progress.last_sequence  # the highest sequence numbers
        self._owed_from = 0.0  # since when an acknowledgement is owed
        _fork.track(self)
        threading.Thread(target=self._run, name="pathvalue-sender", daemon=True).start()

    def check(self) -> None:
        """Raise the reason if the sender has ended."""
        if self.error is not None:
            raise copy.copy(self.error)

    def push(self, batches: list[tuple[int, bytes]]) -> None:
        """Queue batches without waiting. Callers keep to the window with await_room."""
        with self._changed:
            if not self._unacked:
                self._owed_from = time.monotonic()
            for rows, batch in batches:
                self._pushed += 1
                self._unacked.append(_Batch(self._pushed, rows, _wire.request(self._header, self._pushed, batch)))
            self._notify()

    def await_room(self) -> None:
        self.check()
        with self._changed:
            self._changed.wait_for(lambda: self.ready or self.error)
        self.check()

    def drain(self) -> None:
        """Wait until all that has been pushed is acknowledged."""
        with self._changed:
            sequence = self._pushed
            self._changed.wait_for(lambda: self._acked >= sequence or self.error)
            if self._acked < sequence:
                self.check()

    def end(self, reason: Exception) -> None:
        with self._changed:
            self.error = self.error or reason
            self._notify()
        self._life.cancel()

    def abandon(self) -> None:
        self.error, self.ready = _fork.error(), False

    def _notify(self) -> None:
        self.ready = self.error is None and len(self._unacked) < self._window
        self._changed.notify_all()

    def _run(self) -> None:
        attempts, stalls = self._attempts, 0
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._unacked or self.error)
                    if self.error:
                        return
                limit = attempts.connection.patience
                if len(attempts.connection.addresses) > 1:  # It may just be slow, so each stall in a row gets longer.
                    limit = min(limit, STALL_TIMEOUT * 2 ** min(stalls, 10))
                error, stalled = self._stream(limit)
                stalls = (stalls if attempts.failures else 0) + stalled
                with self._changed:
                    attempts.since = self._owed_from if self._unacked else None
                attempts.failed(error)
        except Exception as error:  # Whatever it is, the writer's caller must hear of it and not wait.
            self.end(error)

    def _stream(self, limit: float) -> tuple[PathValueError, bool]:
        """Run one Observe call until it fails. Return why, and whether it had stalled."""
        over, stalled, resent = threading.Event(), threading.Event(), self._sent
        watchdog = threading.Thread(target=self._watch, args=(limit, over, stalled), daemon=True)
        watchdog.start()
        try:
            with closing(self._attempts.stream("Observe", self._requests(over), pb.ObserveResponse)) as acks:
                for ack in acks:
                    self._acknowledge(ack, resent)
            return UnavailableError("the server ended the stream"), False
        except PathValueError as error:
            if stalled.is_set():
                return UnavailableError("the server stopped acknowledging batches"), True
            return error, False
        finally:
            with self._changed:
                over.set()
                self._changed.notify_all()
            watchdog.join()

    def _watch(self, limit: float, over: threading.Event, stalled: threading.Event) -> None:
        left = limit
        while not over.wait(min(left, threading.TIMEOUT_MAX)):
            with self._changed:
                left = self._owed_from + limit - time.monotonic() if self._unacked else limit
            if left <= 0:
                stalled.set()
                self._life.interrupt()
                left = limit

    def _requests(self, over: threading.Event) -> Iterator[bytes]:
        """Yield every unacknowledged batch, and then each new one. gRPC reads this on a thread of its own."""
        sent = self._acked
        while True:
            with self._changed:
                while sent == self._pushed and not over.is_set():
                    self._changed.wait()
                if over.is_set():
                    return
                batch = self._unacked[sent - self._acked]
                sent, self._sent = batch.sequence, max(self._sent, batch.sequence)
            yield batch.request

    def _acknowledge(self, ack: pb.ObserveResponse, resent: int) -> None:
        self._attempts.progressed()
        if ack.sequence != self._acked + 1 or ack.sequence > self._sent:
            raise PathValueError(f"the server acknowledged batch {ack.sequence} out of turn")
        if ack.duplicate and ack.sequence > resent:
            raise FailedPreconditionError(
                f"the server ignored batch {ack.sequence}, "
                f"because another writer is using the producer id {self._producer!r}"
            )
        if ack.HasField("values"):
            self._on_values(ack.values)
        with self._changed:
            self.acknowledged += self._unacked.popleft().rows
            self._acked, self.revision, self._owed_from = ack.sequence, ack.revision, time.monotonic()
            self._notify()
