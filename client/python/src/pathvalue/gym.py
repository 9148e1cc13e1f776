"""Gymnasium wrappers that stream every step into a session."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, SupportsFloat, TypeVar

import numpy as np

try:
    import gymnasium
    from gymnasium import spaces
    from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
    from gymnasium.vector.utils import iterate
except ImportError as error:
    raise ImportError("pathvalue.gym needs Gymnasium 1.1 or later: pip install 'gymnasium>=1.1'") from error

from pathvalue import Session, Writer
from pathvalue._labels import DISCRETIZE_HINT
from pathvalue._recorder import ActionRecorder, Recorder
from pathvalue._status import invalid

__all__ = ["Record", "RecordVector"]

_Observation = TypeVar("_Observation")
_Action = TypeVar("_Action")


class Record(gymnasium.Wrapper[_Observation, _Action, _Observation, _Action]):
    """Records an environment. Put it outside the other wrappers, so that it sees time limits and final rewards.

    A reset in mid-episode truncates the episode. Closing the wrapper flushes, and closes the environment.

    Args:
        env: The environment.
        target: A session, which gets a batch every 16,384 steps or half second. Or a writer with options of
            your own, which stays yours to close.
        to_state: Maps an observation to a state. It is needed unless the observations are discrete.
        actions: Use (state, action) as the state, so that the estimates are the policy's action values.
    """

    def __init__(
        self,
        env: gymnasium.Env[_Observation, _Action],
        target: Session | Writer,
        *,
        to_state: Callable[[_Observation], Any] | None = None,
        actions: bool = False,
    ) -> None:
        if isinstance(env, VectorEnv):
            raise invalid("this is a vector environment; use RecordVector")
        super().__init__(env)
        self._recorder = _recorder(target, 1, env.observation_space, env.action_space, to_state, actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observation, dict[str, Any]]:
        result = self.env.reset(seed=seed, options=options)
        self._recorder.reset({0: result[0]})
        return result

    def step(self, action: _Action) -> tuple[_Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, _ = result = self.env.step(action)
        recorder = self._recorder
        chain = recorder.chains[0]
        if terminated or truncated or chain is None or not recorder.extend(chain, reward, observation):
            recorder.step(0, action, observation, reward, terminated, truncated)
        return result

    def flush(self) -> None:
        """Return once every recorded transition is durable."""
        self._recorder.writer.flush()

    def close(self) -> None:
        with closing(self.env):
            self._recorder.close()


class RecordVector(VectorWrapper):
    """Records a vector environment, in any autoreset mode. The arguments are those of `Record`.

    `to_state` is given one environment's observation at a time.
    """

    def __init__(
        self,
        env: VectorEnv[Any, Any, Any],
        target: Session | Writer,
        *,
        to_state: Callable[[Any], Any] | None = None,
        actions: bool = False,
    ) -> None:
        if isinstance(env, gymnasium.Env):
            raise invalid("this is a single environment; use Record")
        super().__init__(env)
        # Gymnasium 1.1 shares the metadata among all vectors of one kind of environment, so the attribute comes first.
        mode = getattr(env.unwrapped, "autoreset_mode", None) or env.metadata.get("autoreset_mode")
        self._same_step = AutoresetMode(mode or AutoresetMode.NEXT_STEP) is AutoresetMode.SAME_STEP
        self._with_actions = actions
        self._recorder = _recorder(
            target, env.num_envs, env.single_observation_space, env.single_action_space, to_state, actions
        )

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        mask = (options or {}).get("reset_mask")  # read first, since the environment removes it
        result = self.env.reset(seed=seed, options=options)
        observations = _split(self.observation_space, result[0])
        self._recorder.reset({env: seen for env, seen in enumerate(observations) if mask is None or mask[env]})
        return result

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, *outcome, info = result = self.env.step(actions)
        taken = _split(self.action_space, actions) if self._with_actions else [None] * self.num_envs
        columns = taken, _split(self.observation_space, observations), *(np.asarray(c).tolist() for c in outcome)
        failure = None
        for env, (action, observation, reward, terminated, truncated) in enumerate(zip(*columns, strict=True)):
            try:
                if self._same_step and (terminated or truncated):
                    final = info[env]["final_obs"] if isinstance(info, list) else info["final_obs"][env]
                    self._recorder.step(env, action, final, reward, terminated, truncated)
                    self._recorder.reset({env: observation})
                else:
                    self._recorder.step(env, action, observation, reward, terminated, truncated)
            except Exception as error:  # The other environments have stepped too, and must not fall behind.
                failure = failure or error
        if failure:
            raise failure
        return result

    def flush(self) -> None:
        """Return once every recorded transition is durable."""
        self._recorder.writer.flush()

    def close(self, **kwargs: Any) -> None:
        try:
            self._recorder.close()
        finally:
            self.env.close(**kwargs)

    def __del__(self) -> None:
        """Do nothing. Some releases of Gymnasium close here, and a finalizer must not wait for a server."""

    def __enter__(self) -> "RecordVector":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _split(space: spaces.Space[Any], batch: Any) -> list[Any]:
    """Return each environment's part of a batch."""
    if isinstance(batch, np.ndarray) and batch.ndim == 1 and batch.dtype.kind in "iu":
        return list(batch.tolist())
    return list(iterate(space, batch))


def _is_discrete(space: spaces.Space[Any]) -> bool:
    if isinstance(space, spaces.Tuple):
        return all(map(_is_discrete, space.spaces))
    return isinstance(space, spaces.Text) or (space.dtype is not None and space.dtype.kind in "iub")


def _recorder(
    target: Session | Writer,
    count: int,
    observation_space: spaces.Space[Any],
    action_space: spaces.Space[Any],
    to_state: Callable[[Any], Any] | None,
    actions: bool,
) -> Recorder:
    if to_state is None and not _is_discrete(observation_space):
        raise invalid(
            f"observations of {observation_space} are not ints, strings or tuples of those. {DISCRETIZE_HINT}"
        )
    if actions and not _is_discrete(action_space):
        raise invalid(f"action values need discrete actions, but these are of {action_space}")
    return (ActionRecorder if actions else Recorder)(target, count, to_state)
