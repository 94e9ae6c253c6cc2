# A coordinator with its embedded broker, and workers. `make up` builds the image, puts a new token in
# .env, and starts this; `make up WORKERS=4` is `--scale worker=4`.

x-daemon: &daemon
  image: ${PITCREW_IMAGE:-pitcrew}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # A worker has 20 seconds to hand its tasks back.
  stop_grace_period: 30s
  healthcheck:
    test: [CMD, /pitcrew, health]
    interval: 5s
    timeout: 15s
    start_period: 10m # a large store is checked after a crash
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "5"}

x-settings: &settings
  PITCREW_TOKEN: ${PITCREW_TOKEN:?run make up, or set it to a long random string}

services:
  coordinator:
    <<: *daemon
    command: [coordinator, --listen, ":7420", --nats-listen, ":4222"]
    environment: *settings
    ports: ["127.0.0.1:${PITCREW_PORT:-7420}:7420"]
    volumes: ["data:/data"]

  worker:
    <<: *daemon
    command: [worker, --nats, "nats://coordinator:4222", --listen, ":7420"]
    environment:
      <<: *settings
      # Unless these are set, each worker counts on all of the machine's processors and memory.
      PITCREW_THREADS: ${PITCREW_THREADS:-}
      PITCREW_MEMORY: ${PITCREW_MEMORY:-}
    depends_on:
      coordinator: {condition: service_healthy}

volumes:
  data:
