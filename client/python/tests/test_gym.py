from collections import Counter

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from support import contents, counts, episodes, eventually

from pathvalue.errors import InvalidArgumentError
from pathvalue.gym import Record, RecordVector


class Wander(gym.Env):
    """Goes to a random observation. Action 1 earns its reward."""

    action_space = spaces.Discrete(2)

    def __init__(self, space, reward=1.0):
        self.observation_space, self.reward = space, reward

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        if seed is not None:
            self.observation_space.seed(seed)
        return self.observation_space.sample(), {}

    def step(self, action):
        terminated, truncated = self.np_random.random(2) < 0.15
        return self.observation_space.sample(), self.reward if action else 0.0, terminated, truncated, {}


MAKERS = {
    "lake": lambda: gym.make("FrozenLake-v1", max_episode_steps=5),
    "start": lambda: Wander(spaces.Discrete(3, start=-1)),
    "multi": lambda: Wander(spaces.MultiDiscrete([2, 2], start=[5, -1])),
    "tuple": lambda: Wander(spaces.Tuple([spaces.Discrete(2), spaces.Discrete(2, start=3)])),
}


def as_state(observation):
    state = np.asarray(observation).tolist()
    return tuple(state) if isinstance(state, list) else state


def step_alone(env, seed, actions):
    """Return the edges that an environment takes."""
    edges, state = Counter(), as_state(env.reset(seed=seed)[0])
    for action in actions:
        observation, _, terminated, truncated, _ = env.step(action)
        edges[state, None if terminated else as_state(observation)] += 1
        state = as_state(env.reset()[0] if terminated or truncated else observation)
    return edges


def step_together(envs, mode):
    """Return the actions that each environment was really stepped with."""
    taken, done = [[] for _ in range(envs.num_envs)], np.zeros(envs.num_envs, bool)
    envs.reset(seed=10)
    for actions in np.random.default_rng(0).integers(2, size=(200, envs.num_envs)):
        for env in np.flatnonzero(~done if mode is AutoresetMode.NEXT_STEP else np.ones_like(done)):
            taken[env].append(int(actions[env]))
        _, _, terminated, truncated, _ = envs.step(actions)
        done = terminated | truncated
        if mode is AutoresetMode.DISABLED and done.any():
            envs.reset(options={"reset_mask": done})
    return taken


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(("kind", "vector"), [*((kind, SyncVectorEnv) for kind in MAKERS), ("lake", AsyncVectorEnv)])
def test_a_vector_equals_its_environments_one_by_one(new_session, kind, vector, mode):
    together, alone, expected = new_session(), new_session(), Counter()
    with RecordVector(vector([MAKERS[kind]] * 3, autoreset_mode=mode, copy=False), together) as envs:
        taken = step_together(envs, mode)
    for index, actions in enumerate(taken):
        with Record(MAKERS[kind](), alone) as env:
            expected += step_alone(env, 10 + index, actions)
    assert counts(together) == counts(alone) == expected
    assert episodes(together) == episodes(alone)
    assert contents(together)[0] == contents(alone)[0]


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_vector_records_each_action_with_its_reward(new_session, mode):
    session = new_session(gamma=0)
    with RecordVector(SyncVectorEnv([MAKERS["start"]] * 3, autoreset_mode=mode), session, actions=True) as envs:
        step_together(envs, mode)
    assert session.estimate().to_dict() == {(state, action): action for state in (-1, 0, 1) for action in (0, 1)}


def corridor(**options):
    return gym.make("FrozenLake-v1", desc=["SFFG"], is_slippery=False, **options)


def walk(env, *lengths):
    for length in lengths:
        env.reset()
        for _ in range(length):
            env.step(2)


def test_a_reset_in_mid_episode_truncates(session):
    with Record(corridor(), session) as env:
        walk(env, 2, 0, 3, 1)
        env.flush()
        assert episodes(session) == {"terminated": 1, "truncated": 1, "open": 1}
    assert counts(session) == {(0, 1): 3, (1, 2): 2, (2, None): 1}


def test_a_task_that_never_ends_is_cut(session):
    with session.writer(max_episode_length=10, batch_size=7) as writer, Record(corridor(), writer) as env:
        env.reset()
        for _ in range(95):
            env.step(0)
    assert counts(session) == {(0, 0): 95}
    assert episodes(session) == {"terminated": 0, "truncated": 10, "open": 0}


def test_a_truncated_action_waits_for_the_next_action_in_its_next_state(session):
    with Record(corridor(), session, actions=True) as env:
        walk(env, 2, 3)
    assert counts(session) == {((0, 2), (1, 2)): 2, ((1, 2), (2, 2)): 2, ((2, 2), None): 1}


def test_wrappers_share_a_writer_and_leave_it_open(session):
    with session.writer(online="mc") as writer:
        with Record(corridor(), writer) as first, Record(corridor(), writer) as second:
            walk(first, 2)
            walk(second, 1)
            first.step(2)
        assert writer.values() == {0: 0.25, 1: 0.5, 2: 1}
        assert episodes(session) == {"terminated": 1, "truncated": 1, "open": 0}
        writer.write("more", 0, None, True)


def test_continuous_observations_need_a_function(session):
    with pytest.raises(InvalidArgumentError, match="to_state"):
        Record(gym.make("CartPole-v1"), session)
    with pytest.raises(InvalidArgumentError, match="discrete actions"):
        Record(gym.make("Pendulum-v1"), session, to_state=str, actions=True)
    with RecordVector(
        gym.make_vec("CartPole-v1", 2), session, to_state=lambda x: "left" if x[2] < 0 else "right"
    ) as envs:
        taken = step_together(envs, AutoresetMode.NEXT_STEP)
    assert sorted(session.estimate().states) == ["left", "right"]
    assert session.info().totals.transitions == sum(map(len, taken))


def test_one_environments_bad_reward_costs_the_others_nothing(session):
    makers = [lambda reward=reward: Wander(spaces.Discrete(3), reward) for reward in (np.nan, 1.0)]
    with RecordVector(SyncVectorEnv(makers, autoreset_mode=AutoresetMode.SAME_STEP), session) as envs:
        envs.reset(seed=0)
        with pytest.raises(InvalidArgumentError, match="is nan"):
            envs.step(np.array([1, 1]))
        for _ in range(10):
            envs.step(np.array([0, 1]))
    assert sum(edge.transitions * edge.mean_reward for edge in session.export_statistics().edges()) == pytest.approx(11)


def test_steps_reach_the_server_without_a_flush(session):
    with Record(gym.make("FrozenLake-v1", is_slippery=False), session) as env:
        env.reset(seed=0)
        for steps in 3, 6:
            for _ in range(3):
                env.step(0)
            eventually(lambda steps=steps: session.info().totals.transitions == steps)
