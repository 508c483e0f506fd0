#!/bin/sh
# Install the Debian packages that tests start on loopback, where that needs no password.
# A test whose server is missing skips with its reason, and fails under CI.
PATH="$PATH:/usr/sbin"
missing=""
command -v influxd >/dev/null || missing="$missing influxdb"
command -v mosquitto >/dev/null || missing="$missing mosquitto"
command -v nginx >/dev/null || missing="$missing nginx-light"
command -v chromium >/dev/null || missing="$missing chromium"
[ "$1" != all ] || { command -v soffice && ls /usr/lib/libreoffice/program/scalc; } >/dev/null 2>&1 ||
    missing="$missing libreoffice-calc"
ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || missing="$missing postgresql"
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"
if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
    echo "Installing:$missing"
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $missing >/dev/null && exit 0
fi
echo "Some tests will skip. To run them: sudo apt-get install$missing"
