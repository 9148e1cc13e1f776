"""Turns the resets and steps of one or more environments into transitions."""

import itertools
from collections.abc import Callable
from typing import Any

from pathvalue._chains import Chain
from pathvalue._keys import state_of
from pathvalue._labels import State, plain
from pathvalue._rows import check_reward
from pathvalue._session import Session
from pathvalue._status import invalid
from pathvalue._writer import Writer

# gRPC's threads take the interpreter lock from the environment several times for each batch.
_BATCH_SIZE, _FLUSH_INTERVAL = 16_384, 0.5
_MAX_HELD = 100_000
_KEYS_PER_RECORDER = 2**24
_recorders = itertools.count(2**16)  # A shared writer's keys start at 2**40, clear of its caller's own.


class Recorder:
    """Records state values. Each environment has a number, and its own episode key."""

    def __init__(self, target: Session | Writer, count: int, to_state: Callable[[Any], Any] | None) -> None:
        if not isinstance(target, Session | Writer):
            raise invalid(f"a wrapper records into a pathvalue.Session or pathvalue.Writer, not {type(target)}")
        self._owns_writer = isinstance(target, Session)
        if isinstance(target, Session):
            target = target.writer(batch_size=_BATCH_SIZE, flush_interval=_FLUSH_INTERVAL)
        self.writer = target
        self._first_key = 0 if self._owns_writer else next(_recorders) * _KEYS_PER_RECORDER
        self._to_state = to_state
        # While an environment has a chain, a wrapper may offer its ordinary steps to `extend` in place of `step`.
        self.chains: list[Chain | None] = [None] * count
        self.extend = self.writer._batcher.extend
        self._states: list[State | None] = [None] * count  # None between episodes

    def reset(self, observations: dict[int, Any]) -> None:
        for env in observations:  # all of them first, so that a refused observation leaves no stale state
            self._interrupt(env)
        for env, observation in observations.items():
            self._states[env] = plain(self._to_state(observation) if self._to_state else observation)

    def step(self, env: int, action: Any, observation: Any, reward: Any, terminated: Any, truncated: Any) -> None:
        state = self._states[env]
        try:
            if terminated:
                observation = None
            elif self._to_state:
                observation = plain(self._to_state(observation))
            elif type(observation) is not int:
                observation = plain(observation)  # also a copy, since an environment may reuse its array
            if state is not None:  # Otherwise this step was an automatic reset.
                self._write(env, state, action, reward, observation, terminated, truncated)
        except Exception:
            self._interrupt(env)
            raise
        self._states[env] = None if truncated else observation

    def close(self) -> None:
        if self._owns_writer:
            self.writer.close()
        elif not self.writer._sender.error:  # Its owner has closed it, or will hear why it failed.
            for env in range(len(self._states)):
                self._interrupt(env)
            self.writer.flush()

    def _write(
        self, env: int, state: State, action: Any, reward: Any, reached: Any, terminated: Any, truncated: Any
    ) -> None:
        episode = self._first_key + env
        if chain := self.chains[env]:
            state, self.chains[env] = state_of(chain.state), None
        self.writer.write(state, reward, reached, terminated, truncated, episode=episode)
        if type(reached) is int and not self._to_state:
            self.chains[env] = self.writer._batcher.chain(episode)

    def _interrupt(self, env: int) -> None:
        if self._states[env] is not None:
            self._states[env] = self.chains[env] = None
            self.writer.truncate(self._first_key + env)


class ActionRecorder(Recorder):
    """Records action values, under the keys (state, action).

    A transition leads to (next state, next action), so it is written one step late. The last one of a
    truncated episode has no next action. Dropping it would bias the values towards termination, so it is
    held until the policy next acts in that state, and then written as an episode of its own.
    """

    def __init__(self, target: Session | Writer, count: int, to_state: Callable[[Any], Any] | None) -> None:
        super().__init__(target, count, to_state)
        self._previous: dict[int, tuple[State, float, State]] = {}  # each environment's key, reward and next state
        self._held: dict[State, list[tuple[State, float]]] = {}
        self._held_count = 0

    def _write(
        self, env: int, state: State, action: Any, reward: Any, reached: Any, terminated: Any, truncated: Any
    ) -> None:
        key, episode = (state, plain(action)), self._first_key + env
        if previous := self._previous.pop(env, None):
            self.writer.write(previous[0], previous[1], key, episode=episode)
        for earlier in self._held.pop(state, ()):
            self._held_count -= 1
            self.writer.write(*earlier, key, truncated=True, episode=self._first_key + len(self._states))
        if terminated:
            self.writer.write(key, reward, None, True, episode=episode)
            return
        self._previous[env] = key, check_reward(reward), reached
        if truncated:
            self._interrupt(env)

    def _interrupt(self, env: int) -> None:
        if (previous := self._previous.pop(env, None)) and self._held_count < _MAX_HELD:
            key, reward, reached = previous
            self._held.setdefault(reached, []).append((key, reward))
            self._held_count += 1
        super()._interrupt(env)
