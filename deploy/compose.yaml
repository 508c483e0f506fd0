# Run `sh prepare.sh` first: it writes .env and site/. See docs/deployment.md.
x-confined: &confined
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local  # rotates, unlike the default

services:
  heatlens:
    <<: *confined
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    # The host's name is part of a worker's identity, so a new container resumes its plants at once.
    hostname: heatlens
    user: "${SITE_OWNER:?run sh prepare.sh}"
    init: true
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    volumes: ["./site:/site"]
    ports: ["127.0.0.1:8050:8050"]
    env_file: [heatlens.env]
    environment:
      HEATLENS_INFLUXDB_USERNAME: heatlens
      HEATLENS_INFLUXDB_PASSWORD: "${INFLUXDB_HEATLENS_PASSWORD:?run sh prepare.sh}"
      MQTT_PASSWORD: "${MQTT_HEATLENS_PASSWORD:?run sh prepare.sh}"
    stop_grace_period: 60s
    depends_on:
      influxdb: {condition: service_healthy}
      mosquitto: {condition: service_started}

  influxdb:
    <<: *confined
    image: influxdb:1.11
    volumes: ["influxdb:/var/lib/influxdb"]
    ports: ["127.0.0.1:8086:8086"]
    environment:
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
      # The image reads the rest at its first start only.
      INFLUXDB_DB: heatlens
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: "${INFLUXDB_ADMIN_PASSWORD:?run sh prepare.sh}"
      INFLUXDB_USER: heatlens
      INFLUXDB_USER_PASSWORD: "${INFLUXDB_HEATLENS_PASSWORD:?run sh prepare.sh}"
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: "${INFLUXDB_GRAFANA_PASSWORD:?run sh prepare.sh}"
    healthcheck:
      # By name: while the image creates its users, it listens on loopback alone.
      test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://influxdb:8086/ping"]
      interval: 10s
      start_period: 120s

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2
    user: mosquitto
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    entrypoint: [sh, /mosquitto/config/start.sh]
    volumes: ["./mosquitto:/mosquitto/config:ro", "mosquitto:/mosquitto/data"]
    ports: ["${MQTT_ADDRESS:-127.0.0.1}:1883:1883"]
    environment:
      MQTT_HEATLENS_PASSWORD: "${MQTT_HEATLENS_PASSWORD:?run sh prepare.sh}"
      MQTT_LOGGER_PASSWORD: "${MQTT_LOGGER_PASSWORD:?run sh prepare.sh}"

volumes:
  influxdb:
  mosquitto:

networks:
  default:
    ipam:
      config:
        # A proxy on the host reaches Heatlens from the gateway: trusted_proxy in site/heatlens.toml.
        - {subnet: 172.30.83.0/24, gateway: 172.30.83.1}
