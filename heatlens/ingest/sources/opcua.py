"""OPC UA servers, polled with one Read request."""

import asyncio
import time
from importlib.util import find_spec
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from heatlens.errors import InputError
from heatlens.ingest.rows import Row, Value, as_value, whole_ms
from heatlens.ingest.sources.base import (
    Address,
    ColumnName,
    Outlet,
    Source,
    SourceError,
    SourceSettings,
    VariableName,
)
from heatlens.ingest.sources.wire import unreachable
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error

#: Servers limit the nodes of one request; the smallest limits in use are about this.
_NODES_PER_REQUEST = 100


def _node_id(text: str) -> str:
    namespace, _, identifier = text.partition(";") if text.startswith("ns") else ("", "", text)
    if identifier[:2] not in ("i=", "s=", "g=", "b=") or namespace[:3] not in ("", "ns=", "nsu"):
        raise InputError(f'"{text}" is not a node id. Write it like "ns=2;s=Supply" or "ns=2;i=7".')
    return text


class OpcUaSettings(SourceSettings):
    type: Literal["opcua"]
    url: Address = Field(pattern=r"^opc\.tcp://")
    username: str | None = None
    password_env: VariableName | None = None
    security: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] | None = None
    cert_file: str | None = None
    key_file: str | None = None
    server_cert_file: str | None = None
    #: The URI in the client's certificate.
    application_uri: str = "urn:heatlens"
    columns: dict[ColumnName, Annotated[str, AfterValidator(_node_id)]] = Field(min_length=1)

    @model_validator(mode="after")
    def _security_is_complete(self) -> "OpcUaSettings":
        parts = (self.security, self.cert_file, self.key_file, self.server_cert_file)
        if any(parts) and not all(parts):
            raise key_error("security", "give it with cert_file, key_file and server_cert_file.")
        return self


class OpcUaSource(Source[OpcUaSettings]):
    schema = OpcUaSettings

    def __init__(self, plant: Plant, name: str, settings: OpcUaSettings) -> None:
        super().__init__(plant, name, settings)
        self._runner: asyncio.Runner | None = None
        self._client: Any = None
        self._nodes: list[Any] = []

    def collect(self, outlet: Outlet) -> None:
        if find_spec("asyncua") is None:
            raise SourceError('OPC UA is an extra. Install "heatlens[opcua]".')
        results = self._poll()
        values: dict[str, Value] = {}
        problems = []
        for (column, node), result in zip(self.settings.columns.items(), results, strict=True):
            try:
                if not result.StatusCode.is_good():
                    values[column] = f"error {result.StatusCode.name}"
                    raise InputError(f"the server says {result.StatusCode.name}.")
                if (value := as_value(result.Value.Value)) is not None:
                    values[column] = value
            except InputError as error:
                problems.append(f"{column} ({node}): {error}")
        # Not the server's stamp: that says when the value last changed.
        outlet.spool([Row(whole_ms(time.time_ns()), values)])
        if problems:
            outlet.warn(" ".join(problems[:3]))

    def _poll(self) -> list[Any]:
        from asyncua import ua

        reused = self._runner is not None
        self._runner = self._runner or asyncio.Runner(loop_factory=asyncio.new_event_loop)
        try:
            return self._runner.run(self._read())
        except Exception as error:
            self.close()
            if reused:  # the session may simply have expired
                return self._poll()
            if isinstance(error, OSError) and not error.filename:
                raise unreachable(self.settings.url, error) from None
            if isinstance(error, ua.UaError):
                raise SourceError(f"{self.settings.url} refused: {error}") from None
            raise

    async def _read(self) -> list[Any]:
        if self._client is None:
            await self._connect()
        results = []
        for first in range(0, len(self._nodes), _NODES_PER_REQUEST):
            results += await self._client.read_attributes(self._nodes[first:][:_NODES_PER_REQUEST])
        return results

    async def _connect(self) -> None:
        from asyncua import Client
        from asyncua.crypto import security_policies

        settings = self.settings
        # The loop runs only during a poll, where the library's watchdog would see false timeouts.
        client = Client(settings.url, timeout=self.timeout_s, watchdog_intervall=86_400)
        client.name = client.description = "Heatlens"
        client.application_uri = settings.application_uri
        if settings.username:
            client.set_user(settings.username)
        if settings.password_env:
            client.set_password(self.secret(settings.password_env))
        if settings.security:
            files = (settings.cert_file, settings.key_file, settings.server_cert_file)
            own, key, server = (str(self.plant.resolve(str(file))) for file in files)
            policy = getattr(security_policies, f"SecurityPolicy{settings.security}")
            await client.set_security(policy, own, key, server_certificate=server)
        await client.connect()
        self._client = client
        self._nodes = [client.get_node(await self._local(n)) for n in settings.columns.values()]

    async def _local(self, node_id: str) -> str:
        """Replace a node id's namespace URI with its number, which a restart can change."""
        if not node_id.startswith("nsu="):
            return node_id
        uri, _, identifier = node_id.removeprefix("nsu=").partition(";")
        namespaces = await self._client.get_namespace_array()
        if uri not in namespaces:
            raise SourceError(f"the server has no namespace {uri}, only {', '.join(namespaces)}.")
        return f"ns={namespaces.index(uri)};{identifier}"

    def close(self) -> None:
        runner, client, self._runner, self._client = self._runner, self._client, None, None
        if runner:
            with runner:
                if client:
                    runner.run(client.disconnect())
