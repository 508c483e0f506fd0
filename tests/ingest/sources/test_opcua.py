import pytest

from heatlens.ingest.sources.base import SourceError
from tests.support.devices import event_loop, self_signed
from tests.support.environment import free_port
from tests.support.live import Recorder, read_once, source_of

asyncua = pytest.importorskip("asyncua")
ua = asyncua.ua


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    from asyncua.crypto.permission_rules import User, UserRole

    class Users:
        def get_user(self, server, username=None, password=None, certificate=None):
            return User(UserRole.User) if (username, password) == ("heatlens", "s3cret") else None

    folder, url = tmp_path_factory.mktemp("opcua"), f"opc.tcp://127.0.0.1:{free_port()}"

    async def start():
        server = asyncua.Server(user_manager=Users())
        await server.init()
        server.set_endpoint(url)
        certificate, key = self_signed(folder, "plc", server.get_application_uri())
        await server.load_certificate(certificate)
        await server.load_private_key(key)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
        index = await server.register_namespace("urn:dairy")
        for name, value in {"Supply": 1.5, "Running": True, "Broken": 0.0, "List": [1, 2]}.items():
            await server.nodes.objects.add_variable(ua.NodeId(name, index), name, value)
        failure = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadSensorFailure))
        await server.write_attribute_value(ua.NodeId("Broken", index), failure)
        await server.start()
        return server

    def source(columns):
        settings = f"""
            type = "opcua"
            url = "{url}"
            timeout = "30s"
            username = "heatlens"
            password_env = "PLC_PASSWORD"
            security = "Basic256Sha256"
            cert_file = "client.pem"
            key_file = "client-key.pem"
            server_cert_file = "plc.pem"
        """
        return source_of(settings, columns, folder)

    self_signed(folder, "client")
    with event_loop() as run:
        server = run(start())
        yield source, server, run
        run(server.stop())


def test_values_statuses_login_and_a_restarted_server(plc, monkeypatch):
    make_source, server, run = plc
    source, outlet = make_source("""
        supply = "ns=2;s=Supply"
        running = "nsu=urn:dairy;s=Running"
        broken = "ns=2;s=Broken"
        typo = "ns=2;s=Suply"
        list = "ns=2;s=List"
    """), Recorder()  # fmt: skip
    monkeypatch.setenv("PLC_PASSWORD", "wrong")
    with pytest.raises(SourceError, match="BadUserAccessDenied"):
        source.collect(outlet)
    monkeypatch.setenv("PLC_PASSWORD", "s3cret")
    try:
        source.collect(outlet)
        run(server.get_node("ns=2;s=Supply").write_value(2.5))
        source.collect(outlet)
        run(server.stop())
        run(server.start())
        source.collect(outlet)
    finally:
        source.close()
    assert outlet.rows[0].values == {
        "supply": 1.5,
        "running": 1,
        "broken": "error BadSensorFailure",
        "typo": "error BadNodeIdUnknown",
    }
    assert outlet.column("supply") == [1.5, 2.5, 2.5]
    assert "typo (ns=2;s=Suply): the server says BadNodeIdUnknown" in outlet.warnings[0]
    assert "list (ns=2;s=List)" in outlet.warnings[0]


def test_no_server():
    settings = f'type = "opcua"\nurl = "opc.tcp://127.0.0.1:{free_port()}"'
    with pytest.raises(SourceError, match="cannot connect"):
        read_once(source_of(settings, 'x = "i=2258"'))
