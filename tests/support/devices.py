"""Field devices on loopback and on pseudo-terminals."""

import asyncio
import datetime
import ipaddress
import os
import select
import threading
import tty
from contextlib import contextmanager

from tests.support.environment import free_port


@contextmanager
def event_loop():
    """A function that runs a coroutine on a loop in the background."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop).result(120)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def modbus_server(holding, inputs=None, coils=None, device=None, port=None, ids=(1,), **options):
    """pymodbus's server. Tables are {first address: values}. Gives its port and the requests."""
    from pymodbus.server import ModbusSerialServer, ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    requests, port = [], port or free_port()

    def blocks(table, datatype):
        return [SimData(at, values=list(values), datatype=datatype) for at, values in table.items()]

    def trace(sending, pdu):
        if not sending:
            requests.append((pdu.function_code, pdu.address, pdu.count))
        return pdu

    async def listen():
        bits = [blocks(coils or {0: [False]}, DataType.BITS) for _ in range(2)]
        words = [blocks(table, DataType.REGISTERS) for table in (holding, inputs or {0: [0]})]
        devices = [SimDevice(number, (*bits, *words)) for number in ids]
        if device:
            server = ModbusSerialServer(devices, port=device, trace_pdu=trace, **options)
        else:
            server = ModbusTcpServer(
                devices, address=("127.0.0.1", port), trace_pdu=trace, **options
            )
        await server.serve_forever(background=True)
        return server

    with event_loop() as run:
        server = run(listen())
        try:
            yield port, requests
        finally:
            run(server.shutdown())


@contextmanager
def serial_cable():
    """The names of two pseudo-terminals that are wired to each other."""
    ends, stop = [os.openpty(), os.openpty()], threading.Event()
    for _, terminal in ends:
        tty.setraw(terminal)
    (one, _), (other, _) = ends

    def carry():
        while not stop.is_set():
            for end in select.select([one, other], [], [], 0.02)[0]:
                os.write(other if end == one else one, os.read(end, 4096))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    try:
        yield [os.ttyname(terminal) for _, terminal in ends]
    finally:
        stop.set()
        thread.join()
        for descriptor in (*ends[0], *ends[1]):
            os.close(descriptor)


def self_signed(folder, name, uri="urn:heatlens"):
    """The paths of a new certificate for 127.0.0.1 and of its key."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import rsa

    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    names = [x509.IPAddress(ipaddress.ip_address("127.0.0.1")), x509.UniformResourceIdentifier(uri)]
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, paths = serialization.Encoding.PEM, (folder / f"{name}.pem", folder / f"{name}-key.pem")
    paths[0].write_bytes(certificate.public_bytes(pem))
    paths[1].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return paths
