"""Checks transitions and gathers them into batches. Nothing here waits for the server until a flush."""

import copy
import threading
import time
from collections.abc import Iterable
from typing import Any

from pathvalue import _fork, _rows, _wire
from pathvalue._chains import Chain, Chains
from pathvalue._keys import INT64_END, INT64_MIN, Keys, count_rows
from pathvalue._rows import MAX_REWARD, WIDTH, Rows
from pathvalue._sender import Sender
from pathvalue._status import invalid
from pathvalue.errors import FailedPreconditionError
from pathvalue.v1.data_pb2 import Batch
from pathvalue.v1.session_pb2 import Session

_MAX_BATCH_BYTES = 768 << 10  # within one record on a NATS cluster with the default max_payload
_SPARE_EPISODE = -1  # sent as 2**64 - 1, which is no caller's key


class Batcher:
    """Each call takes all of its transitions or none. It is safe for threads."""

    def __init__(
        self, sender: Sender, session: Session, size: int, interval: float | None, longest: int, inherited: bool
    ) -> None:
        self._sender, self._size = sender, size
        self._max_bytes = min(_MAX_BATCH_BYTES, session.limits.message_bytes // 2)
        self._keys, self._chains = Keys.of(session), Chains(longest)
        self._inherited = inherited  # whether an earlier writer with this id left episodes open
        self._lock = threading.Lock()
        self._parts: list[Rows] = []
        self._cells: list[Any] = []  # single rows, end to end, that come after the parts
        self._count = 0
        self._closed: Exception | None = None
        self._ending: set[int] = set()  # episodes to truncate after those rows
        self._waiting = threading.Event()  # set while there is something to send
        self._since = 0.0  # when it was set
        if interval is not None:
            threading.Thread(target=self._tick, args=(interval,), name="pathvalue-timer", daemon=True).start()

    def add(self, state: Any, reward: Any, next_state: Any, terminated: Any, truncated: Any, episode: Any) -> None:
        # The usual types pass without a call.
        if type(terminated) is not bool:
            terminated = _rows.check_flag("terminated", terminated)
        if type(truncated) is not bool:
            truncated = _rows.check_flag("truncated", truncated)
        if type(state) is not int or not INT64_MIN <= state < INT64_END:
            state = self._keys.one(state)
        if terminated:
            next_state = state
        elif type(next_state) is not int or not INT64_MIN <= next_state < INT64_END:
            next_state = self._keys.one(next_state)
        if (type(reward) is not float and type(reward) is not int) or not abs(reward) <= MAX_REWARD:
            reward = _rows.check_reward(reward)
        if type(episode) is not int or not 0 <= episode < INT64_END:
            episode = _rows.check_episode(episode)
        with self._lock:
            if self._closed:
                self._check_open()
            if episode in self._ending:  # The key is free again only after the batch that ends it.
                self._send()
            if self._chains.follow(episode, state, next_state, terminated or truncated):
                truncated = True
            self._cells += episode, state, reward, next_state, terminated, truncated
            self._count += 1
            if self._count >= self._size:
                self._send()
            elif self._count == 1:
                self._start_timer()

    def extend(self, chain: Chain, reward: Any, next_state: Any) -> bool:
        """Take a step that merely lengthens an open episode and the current batch, or return False.

        This is most of an environment's steps, in a fraction of the time of `add`.
        """
        if type(next_state) is not int or not INT64_MIN <= next_state < INT64_END or not self._sender.ready:
            return False
        if (type(reward) is not float and type(reward) is not int) or not abs(reward) <= MAX_REWARD:
            return False
        with self._lock:
            if chain.room < 2 or not 0 < self._count < self._size - 1:
                return False
            self._cells += chain.episode, chain.state, reward, next_state, False, False
            self._count += 1
            chain.state = next_state
            chain.room -= 1
        return True

    def chain(self, episode: int) -> Chain | None:
        """Return an open episode, for `extend`. It serves until the next call of another method for that key."""
        return self._chains.open.get(episode)

    def add_columns(self, *columns: Any, whole_episode: bool = False) -> None:
        rows = _rows.check_columns(self._keys, *columns)
        if not rows.size:
            return
        with self._lock:
            self._check_open()
            if self._ending:
                self._send()
            if whole_episode and (self._inherited or 0 in self._chains.open):
                rows.episodes[:] = _SPARE_EPISODE
            self._chains.follow_rows(rows)
            self._parts, self._cells, self._count = [*self._pending(), rows], [], self._count + rows.size
            if self._count >= self._size:
                self._send()
            else:
                self._start_timer()

    def add_episode(self, states: Any, rewards: Any, terminated: Any) -> None:
        terminated = _rows.check_flag("terminated", terminated)
        n, given = count_rows("rewards", rewards), count_rows("states", states)
        if given != n + 1 and not (terminated and given == n):
            raise invalid(
                f"an episode with {n} rewards has {n + 1} states, of which the last may be left out "
                f"if it terminated, but this has {given}"
            )
        if n:
            states = states.__array__() if hasattr(states, "__array__") else list(states)
            last = [False] * (n - 1) + [True]
            ends = (last, False) if terminated else (False, last)
            following = states[1:] if given > n else [*states[1:], None]
            self.add_columns(states[:n], rewards, following, *ends, 0, whole_episode=True)

    def truncate(self, episode: Any) -> None:
        episode = _rows.check_episode(episode)
        with self._lock:
            self._check_open()
            if self._chains.open.pop(episode, None):
                # Marking the episode's last row, if it is still here, spares frequent resets a batch each.
                for at in range(len(self._cells) - WIDTH, -1, -WIDTH):
                    if self._cells[at] == episode:
                        self._cells[at + WIDTH - 1] = True
                        return
            elif not self._inherited:
                return
            self._ending.add(episode)
            self._start_timer()

    def flush(self) -> None:
        self._sender.check()
        with self._lock:
            self._send()
        self._sender.drain()

    def close(self, truncate: bool) -> None:
        """Return only if everything is durable, however often it is called."""
        _fork.check()
        try:
            with self._lock:
                self._closed = self._closed or FailedPreconditionError("the writer is closed")
                self._send([Batch(truncate_all=True)] if truncate and (self._inherited or self._chains.open) else [])
                self._inherited, self._chains.open = False, {}
            self._sender.drain()
        finally:
            self._sender.end(self._closed or FailedPreconditionError("the writer was interrupted as it closed"))
            self._waiting.set()
        if self._sender.error is not self._closed:
            self._sender.check()

    def _check_open(self) -> None:
        self._sender.check()
        if self._closed:
            raise copy.copy(self._closed)

    def _pending(self) -> list[Rows]:
        return [*self._parts, _rows.from_cells(self._cells)] if self._cells else self._parts

    def _send(self, after: Iterable[Batch] = ()) -> None:
        """Hand everything to the sender. An interrupt during the encoding leaves it all here."""
        batches = list(_wire.batches(_rows.join(self._pending()), self._size, self._max_bytes)) if self._count else []
        ending, most = list(self._ending), max(1, self._max_bytes // 10)
        ends = [Batch(truncate_episodes=ending[i : i + most]) for i in range(0, len(ending), most)]
        batches += [(0, batch.SerializeToString()) for batch in (*ends, *after)]
        self._waiting.clear()
        try:
            self._parts, self._cells, self._count, self._ending = [], [], 0, set()
            if batches:
                self._sender.push(batches)
        except BaseException:
            self._sender.end(FailedPreconditionError("the writer was interrupted while it queued a batch"))
            raise

    def _start_timer(self) -> None:
        if not self._waiting.is_set():
            self._since = time.monotonic()
            self._waiting.set()

    def _tick(self, interval: float) -> None:
        pause = 0.0
        while not self._sender.ended.wait(pause) and self._waiting.wait() and not self._sender.error:
            with self._lock:
                pause = max(0, self._since + interval - time.monotonic())
                if not pause:
                    self._send()
