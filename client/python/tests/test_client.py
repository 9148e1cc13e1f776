import pickle

import pytest
from support import eventually, free_address, frozen, python

import pathvalue
from pathvalue import errors
from pathvalue.v1 import session_pb2 as pb
from pathvalue.v1.values_pb2 import ESTIMATOR_IML, ESTIMATOR_ML, ESTIMATOR_MVU, ESTIMATOR_TD


def test_every_setting_reaches_the_server(new_session):
    options = {"td_timing": "offline", "trace_decay": 0.3, "trace": "replacing", "iml_timing": "backward"}
    session = new_session(0, estimators=["td", "iml"], integer_states=True, initial_value=2, step_size=0.1, **options)
    assert session.info().settings == pb.Settings(
        gamma=0,
        state_kind=pb.STATE_KIND_INTEGER,
        estimators=[ESTIMATOR_TD, ESTIMATOR_IML, ESTIMATOR_ML, ESTIMATOR_MVU],
        td=pb.TdOptions(timing=pb.TIMING_OFFLINE, trace_decay=0.3, trace=pb.TRACE_REPLACING, step_size=0.1),
        iml=pb.ImlOptions(timing=pb.TIMING_BACKWARD),
        initial_value=2,
    )
    assert new_session(step_exponent=0.8).info().settings.td.step_exponent == 0.8


def test_sessions_are_listed_across_pages_and_deleted():
    names = [f"é/{i:03}" for i in range(102)]
    with pathvalue.LocalServer() as server, pathvalue.Client(server.address) as client:
        for name in names + names[:1]:
            client.create_session(name, gamma=1)
        client.delete_session(names[0])
        assert [info.name for info in client.list_sessions()] == names[1:]
    with pytest.raises(errors.FailedPreconditionError, match="the client is closed"):
        client.list_sessions()


def test_errors_carry_the_servers_sentence_and_details(client, session):
    with pytest.raises(errors.NotFoundError, match='there is no session "é"') as caught:
        client.get_session("é")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.reason, copy.metadata) == (str(caught.value), "SESSION_NOT_FOUND", {"session": "é"})
    with pytest.raises(errors.AlreadyExistsError, match="gamma"):
        client.create_session(session.name, gamma=0.25)


def test_a_batch_that_the_server_refuses_ends_the_writer():
    with pathvalue.LocalServer(args=["--max-states", "2"]) as server, pathvalue.Client(server.address) as client:
        writer = client.create_session("small", gamma=1).writer(batch_size=1)
        writer.write_episode(range(500), [0] * 500)
        with pytest.raises(errors.ResourceExhaustedError, match="--max-states") as caught:
            writer.close()
        assert (caught.value.metadata["allowed"], writer.acknowledged) == ("2", 1)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda c, s: pathvalue.Client("http://127.0.0.1:1"), "not host:port"),
        (lambda c, s: pathvalue.Client([]), "not host:port"),
        (lambda c, s: pathvalue.Client(7451), "not host:port"),
        (lambda c, s: pathvalue.Client(retry_timeout=0), "retry_timeout"),
        (lambda c, s: c.create_session("s", gamma=1.5), "gamma"),
        (lambda c, s: c.create_session("s", gamma="high"), "gamma cannot be 'high'"),
        (lambda c, s: c.create_session(5, gamma=1), "name cannot be 5"),
        (lambda c, s: c.create_session("s", gamma=1, trace="dutch"), "accumulating, replacing"),
        (lambda c, s: c.create_session("s", gamma=1, step_size=1, step_exponent=1), "not both"),
        (lambda c, s: s.estimate("lstd"), "td, iml, mc, mc_every, ml, mvu"),
        (lambda c, s: s.estimate(states="abc"), r"such as \['abc'\]"),
        (lambda c, s: s.estimate(states=[]), "states is empty"),
        (lambda c, s: s.estimate(seed=-1), "seed cannot be -1"),
        (lambda c, s: s.writer(batch_size=0), "batch_size"),
        (lambda c, s: s.writer(flush_interval=float("nan")), "flush_interval"),
        (lambda c, s: s.writer(producer=""), "producer"),
        (lambda c, s: s.writer(keep_episodes_open=True), "needs a producer"),
    ],
)
def test_bad_arguments_are_named(client, session, call, complaint):
    with pytest.raises(errors.InvalidArgumentError, match=complaint):
        call(client, session)


def test_no_server_says_how_to_start_one():
    address = free_address()
    with pytest.raises(errors.UnavailableError, match=f'answers at {address}; start one with "pathvalue serve"'):
        pathvalue.Client(address, retry_timeout=0.1).list_sessions()


def test_a_timeout_ends_an_estimate(server, session):
    with frozen(server), pytest.raises(errors.DeadlineExceededError, match=r"0\.1 s"):
        session.estimate(timeout=0.1)


def test_a_local_server_explains_why_it_cannot_start(server, monkeypatch, tmp_path):
    with pytest.raises(errors.UnavailableError, match="already in use"):
        pathvalue.LocalServer(listen=server.address)
    for name in "PATH", "GOBIN":
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(FileNotFoundError, match="go install"):
        pathvalue.LocalServer()


def test_a_local_server_ends_with_its_process():
    address = python("-c", "import os, pathvalue; print(pathvalue.LocalServer().address, flush=True); os._exit(0)")

    def gone():
        try:
            pathvalue.Client(address, retry_timeout=0.01).list_sessions()
        except errors.UnavailableError:
            return True

    eventually(gone)
