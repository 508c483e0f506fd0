"""Run the real Home Assistant on loopback with a given past. Started with its own Python.

Only its HTTP server, recorder and history are set up: no discovery, and nothing that calls out.
"""

import asyncio
import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.helpers import recorder as recorder_helper
from homeassistant.setup import async_setup_component


async def serve(folder, port):
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    await hass.config.async_set_time_zone("Europe/Zagreb")
    hass.auth = await auth.auth_manager_from_config(hass, [], [])

    from homeassistant.components import recorder
    from homeassistant.components.network import util
    from homeassistant.components.recorder import statistics

    # It would find its own address by pointing a socket at a public one.
    util.async_get_source_ip = lambda target: "127.0.0.1"
    recorder_helper.async_initialize_recorder(hass)
    config = {"http": {"server_host": "127.0.0.1", "server_port": port}, "recorder": {}}
    for name in ("http", "websocket_api", "api", "recorder", "history"):
        assert await async_setup_component(hass, name, config), name
    await hass.async_start()

    past = json.loads((folder / "past.json").read_text())
    for seconds, entity, state, unit in past["states"]:
        attributes = {"unit_of_measurement": unit} if unit else {}
        hass.states.async_set(entity, state, attributes, force_update=True, timestamp=seconds)
    for entity, (unit, hours) in past["statistics"].items():
        counts = "state" in hours[0]
        meta = {"source": "recorder", "statistic_id": entity, "name": None, "unit_class": None}
        meta |= {"unit_of_measurement": unit, "has_sum": counts, "mean_type": int(not counts)}
        rows = [hour | {"start": datetime.fromtimestamp(hour["start"], UTC)} for hour in hours]
        statistics.async_import_statistics(hass, meta, rows)
    await hass.async_block_till_done()
    await recorder.get_instance(hass).async_block_till_done()

    tokens = []
    for name, group in (("owner", "system-admin"), ("reader", "system-read-only")):
        user = await hass.auth.async_create_user(name, group_ids=[group])
        lasting = await hass.auth.async_create_refresh_token(
            user,
            client_name=name,
            token_type="long_lived_access_token",
            access_token_expiration=timedelta(days=1),
        )
        tokens.append(hass.auth.async_create_access_token(lasting))
    print(*tokens, flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(Path(sys.argv[1]), int(sys.argv[2])))
