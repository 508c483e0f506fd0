#!/bin/sh
# Write what compose.yaml needs: .env with random passwords, heatlens.env and site/.
# What exists stays as it is.
set -eu
cd "$(dirname "$0")"
umask 077

owner="$(id -u):$(id -g)"
[ "$(id -u)" != 0 ] || owner=10001:10001

if [ ! -e .env ]; then
    {
        echo "COMPOSE_PROJECT_NAME=heatlens"
        echo "SITE_OWNER=$owner"
        echo "# 0.0.0.0 lets loggers on the network reach the broker."
        echo "MQTT_ADDRESS=127.0.0.1"
        for account in INFLUXDB_ADMIN INFLUXDB_HEATLENS INFLUXDB_GRAFANA MQTT_HEATLENS MQTT_LOGGER; do
            echo "${account}_PASSWORD=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
        done
    } >.env
fi

[ -e heatlens.env ] || echo "# The secrets that your plant files and heatlens.toml name, as NAME=value." >heatlens.env

if [ ! -e site ]; then
    mkdir -p site/plants
    cat >site/heatlens.toml <<'END'
[store]
influxdb = "http://influxdb:8086"

[server]
# Behind deploy/nginx.conf:
# allowed_hosts = ["heatlens.example.com"]
# trusted_proxy = "172.30.83.1"
END
    chown -R "$owner" site
fi

echo "Next: docker compose run --rm heatlens user create NAME --role admin"
echo "Then: docker compose up --detach"
