#!/bin/sh
# Start the broker with two accounts: Heatlens only reads, and loggers only write.
set -eu
umask 077
printf 'heatlens:%s\nlogger:%s\n' "${MQTT_HEATLENS_PASSWORD:?}" "${MQTT_LOGGER_PASSWORD:?}" >/tmp/passwords
mosquitto_passwd -U /tmp/passwords
printf 'user heatlens\ntopic read #\nuser logger\ntopic write #\n' >/tmp/rights
exec mosquitto -c /mosquitto/config/mosquitto.conf
