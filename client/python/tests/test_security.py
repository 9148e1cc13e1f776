import pickle
import traceback

import pytest
import trustme

import pathvalue
from pathvalue import TLS, errors

WRITE, READ = "secret-for-writing", "secret-for-reading"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("secrets"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca")
    for name, host in ("server", "127.0.0.1"), ("client", "client.test"):
        issued = authority.issue_cert(host, f"{name}.test")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}-cert")
        issued.private_key_pem.write_to_path(folder / f"{name}-key")
    (folder / "write").write_text(WRITE)
    (folder / "read").write_text(READ)
    return folder


def serve(files, **flags):
    return pathvalue.LocalServer(args=[f"--{flag.replace('_', '-')}={files / name}" for flag, name in flags.items()])


def round_trip(address, **options):
    with pathvalue.Client(address, retry_timeout=0.2, **options) as client:
        session = pickle.loads(pickle.dumps(client.create_session("s", gamma=1)))
        with session.writer() as writer:
            writer.write("a", 2, None, True)
        return session.estimate().to_dict()


def test_tokens(files, monkeypatch):
    with serve(files, write_token_file="write", read_token_file="read") as server:
        for token, refusal in (
            (None, errors.UnauthenticatedError),
            ("secret-but-wrong", errors.UnauthenticatedError),
            (READ, errors.PermissionDeniedError),
        ):
            with pytest.raises(refusal) as caught:
                round_trip(server.address, token=token)
            assert "secret" not in "".join(traceback.format_exception(caught.value))
        assert round_trip(server.address, token=WRITE) == {"a": 2}

        monkeypatch.setenv("PATHVALUE_TOKEN", READ + "\n")
        client = pathvalue.Client(server.address)
        session = client.get_session("s")
        assert next(session.watch()).to_dict() == {"a": 2}
        assert "secret" not in repr((client, session, vars(client), vars(session), pickle.dumps(session)))
        with pytest.raises(errors.PermissionDeniedError), session.writer() as writer:
            writer.write("a", 0, None, True)


def test_tls(files, server):
    with serve(files, tls_cert="server-cert", tls_key="server-key") as secure:
        assert round_trip(secure.address, tls=TLS(ca=files / "ca")) == {"a": 2}
        assert round_trip(secure.address, tls=TLS(ca=(files / "ca").read_bytes(), server_name="server.test")) == {
            "a": 2
        }
        for tls in False, True, TLS(ca=files / "ca", server_name="other.test"):
            with pytest.raises(errors.UnavailableError, match="same TLS settings"):
                round_trip(secure.address, tls=tls)
    with pytest.raises(errors.UnavailableError, match="same TLS settings"):
        round_trip(server.address, tls=True)


def test_mutual_tls(files):
    with serve(files, tls_cert="server-cert", tls_key="server-key", tls_client_ca="ca") as server:
        tls = TLS(ca=files / "ca", cert=files / "client-cert", key=(files / "client-key").read_bytes())
        assert round_trip(server.address, tls=tls) == {"a": 2}
        assert "PRIVATE" not in repr(tls)
        with pytest.raises(errors.UnavailableError, match="same TLS settings"):
            round_trip(server.address, tls=TLS(ca=files / "ca"))


def test_bad_credentials_are_refused_without_being_repeated(files):
    for options, complaint in [
        ({"token": "hidden\x01"}, "printable ASCII"),
        ({"tls": "ca.pem"}, "pathvalue.TLS"),
        ({"tls": TLS(cert=files / "client-cert")}, "given together"),
        ({"tls": TLS(ca=files / "absent")}, "cannot read the TLS ca"),
        ({"tls": TLS(cert=files / "client-cert", key=b"hidden")}, "not in PEM format"),
    ]:
        with pytest.raises(errors.InvalidArgumentError, match=complaint) as caught:
            pathvalue.Client(**options)
        assert "hidden" not in str(caught.value)
