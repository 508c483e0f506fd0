"""A simulated fleet at work: Modbus devices, MQTT publishers and HTTP senders on loopback."""

import http.client
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.devices import event_loop
from tests.support.environment import free_port
from tests.support.fleet import COLUMNS, fleet_plant, readings

INTERVAL_S = 10
_DEVICES_PER_GATEWAY = 50


def plant_id(number):
    return f"plant-{number:05}"


class FleetLoad:
    """Plants take turns at `kinds` of source, and are spread evenly over the interval."""

    def __init__(self, plants, kinds, broker_port):
        self.kinds = [kinds[number % len(kinds)] for number in range(plants)]
        #: Called with a plant's number and the time, for each sample as it leaves its plant.
        self.on_sample = lambda number, time_s: None
        self.refused_pushes = 0
        self._broker_port = broker_port
        self._gateways = {n // _DEVICES_PER_GATEWAY: free_port() for n in self._numbers("modbus")}
        self._own = threading.local()

    def plant_files(self):
        return {
            plant_id(number): fleet_plant(plant_id(number), self._source(number))
            for number in range(len(self.kinds))
        }

    @contextmanager
    def devices(self):
        with event_loop() as run, ExitStack() as servers:
            for gateway, port in self._gateways.items():
                server = run(self._listen(gateway, port))
                servers.callback(lambda server=server: run(server.shutdown()))
            yield

    @contextmanager
    def senders(self, port, token):
        publisher, stop = Client(CallbackAPIVersion.VERSION2), threading.Event()
        publisher.connect("127.0.0.1", self._broker_port)
        publisher.loop_start()
        with ThreadPoolExecutor(64) as pool:
            send = {
                "mqtt": lambda number, row: publisher.publish(plant_id(number), row, qos=1),
                "push": partial(pool.submit, self._push, port, token),
            }
            thread = threading.Thread(target=self._send, args=(send, stop))
            thread.start()
            try:
                yield
            finally:
                stop.set()
                thread.join()
        publisher.disconnect()
        publisher.loop_stop()

    def _numbers(self, kind):
        return [number for number, own in enumerate(self.kinds) if own == kind]

    def _source(self, number):
        kind, (gateway, device) = self.kinds[number], divmod(number, _DEVICES_PER_GATEWAY)
        head = f'\n[sources.logger]\ntype = "{kind}"\n'
        if kind == "push":
            return head
        if kind == "mqtt":
            head += f'port = {self._broker_port}\ntopic = "{plant_id(number)}"\ntime = "time"\n'
            columns = [f'{name} = "{name}"' for name in COLUMNS]
        else:
            head += f"port = {self._gateways[gateway]}\ndevice_id = {device + 1}\n"
            columns = [
                f'{name} = {{ address = {4 * position}, data_type = "float64" }}'
                for position, name in enumerate(COLUMNS)
            ]
        return "\n".join([head + 'host = "127.0.0.1"\n[sources.logger.columns]', *columns])

    async def _listen(self, gateway, port):
        async def answer(number, function, first, address, count, registers, written):
            now_s = time.time()
            words = readings([now_s], number)[0].astype(">f8").view(">u2").tolist()
            registers[: len(words)] = words
            self.on_sample(number, now_s)

        devices = [
            SimDevice(
                number % _DEVICES_PER_GATEWAY + 1,
                SimData(0, values=[0] * 4 * len(COLUMNS), datatype=DataType.REGISTERS),
                action=partial(answer, number),
            )
            for number in self._numbers("modbus")
            if number // _DEVICES_PER_GATEWAY == gateway
        ]
        server = ModbusTcpServer(devices, address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    def _send(self, send, stop):
        due_s, number = time.time(), 0
        while not stop.wait(max(due_s - time.time(), 0)):
            if self.kinds[number] in send:
                row = dict(zip(COLUMNS, readings([due_s], number)[0].tolist(), strict=True))
                send[self.kinds[number]](number, json.dumps([{"time": round(due_s, 3), **row}]))
                self.on_sample(number, due_s)
            due_s, number = due_s + INTERVAL_S / len(self.kinds), (number + 1) % len(self.kinds)

    def _push(self, port, token, number, body):
        if not hasattr(self._own, "connection"):
            self._own.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection, headers = self._own.connection, {"Authorization": f"Bearer {token}"}
        try:
            connection.request("POST", f"/api/v1/plants/{plant_id(number)}/samples", body, headers)
            with connection.getresponse() as reply:
                reply.read()
                self.refused_pushes += reply.status != 200
        except (OSError, http.client.HTTPException):
            connection.close()
            self.refused_pushes += 1
