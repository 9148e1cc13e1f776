"""Estimates from real environments against values computed from their rules."""

from functools import cache

import gymnasium as gym
import numpy as np
import pytest
from support import episodes, exact_action_values

from pathvalue.gym import Record

TAXI, CLIFF = (max(name for name in gym.registry if name.startswith(game)) for game in ("Taxi-v", "CliffWalking-v"))
GAMMA = 0.95


def exploring_policy(env, exploration):
    best = exact_action_values(env, GAMMA).argmax(axis=1)
    return np.eye(env.action_space.n)[best] * (1 - exploration) + exploration / env.action_space.n


def play(env, choose, steps):
    state, _ = env.reset(seed=0)
    for draw in np.random.default_rng(1).random(steps):
        state, _, terminated, truncated, _ = env.step(choose(state, draw))
        if terminated or truncated:
            state, _ = env.reset()


def follow(policy):
    thresholds = policy.cumsum(axis=1)[:, :-1]
    return lambda state, draw: int(thresholds[state].searchsorted(draw))


def assert_within_errors(estimates, truth, least_states):
    """No well-visited state is over 4 standard errors out, and the errors are small enough to mean something."""
    rows = np.flatnonzero(estimates.visits >= 200)
    exact = np.array([truth(estimates.states[row]) for row in rows])
    values, errors = estimates["ml"].values[rows], estimates["ml"].standard_errors[rows]
    assert len(rows) >= least_states
    assert (np.abs(values - exact) <= 4 * errors + 1e-9).all()
    assert np.median(errors) < 0.05 * np.abs(exact).max()


@pytest.mark.parametrize(
    ("name", "limit", "states"),
    [("FrozenLake-v1", None, 11), (TAXI, None, 50), (TAXI, 15, 50), (CLIFF, None, 20)],
)
def test_ml_agrees_with_the_environments_table(new_session, name, limit, states):
    session, env = new_session(GAMMA), gym.make(name, max_episode_steps=limit)
    policy = exploring_policy(env, 0.3)
    with Record(env, session) as recorded:
        play(recorded, follow(policy), 60_000)
    truth = (exact_action_values(env, GAMMA, policy) * policy).sum(axis=1)
    assert_within_errors(session.estimate("ml", standard_errors="exact"), truth.__getitem__, states)
    assert limit is None or episodes(session)["truncated"] > 1000


def test_action_values_are_right_under_a_tight_time_limit(new_session):
    session, env = new_session(GAMMA), gym.make("FrozenLake-v1", desc=["SFF", "FFG"], max_episode_steps=4)
    policy = exploring_policy(env, 0.5)
    with Record(env, session, actions=True) as recorded:
        play(recorded, follow(policy), 60_000)
    assert_within_errors(session.estimate("ml"), exact_action_values(env, GAMMA, policy).__getitem__, 16)


@cache
def dealer_outcome(total, ace):
    """The expected reward of standing on 20 against a dealer's hand, with its aces counted as 1."""
    best = total + 10 if ace and total <= 11 else total
    if best >= 17:
        return 1 if best > 21 else np.sign(20 - best)
    return np.mean([dealer_outcome(total + card, ace or card == 1) for card in [*range(1, 10), 10, 10, 10, 10]])


def test_blackjack_sticking_on_20(new_session):
    session = new_session(gamma=1)
    with Record(gym.make("Blackjack-v1"), session) as env:
        play(env, lambda state, _: int(state[0] < 20), 40_000)
    estimates = session.estimate("ml", states=[(20, showing, False) for showing in range(1, 11)])
    assert_within_errors(estimates, lambda state: dealer_outcome(state[1], state[1] == 1), 10)
    assert not any(edge.next_state for edge in session.export_statistics().edges() if edge.state[0] == 20)
