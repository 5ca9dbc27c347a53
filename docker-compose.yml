# docker compose up --build --wait
# docs/deployment.md explains the variables.
name: surebound

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  server:
    <<: *confined
    build:
      context: .
      target: server
    deploy:
      replicas: ${SUREBOUND_REPLICAS:-2}
    environment:
      - SUREBOUND_TOKEN
      - SUREBOUND_WORKERS
      # Replicas may run with no token only while the port is published on loopback. Choosing
      # another address spoils this variable's name, and then they refuse to start without one.
      - ${SUREBOUND_PUBLISH:+NOT_}SUREBOUND_INSECURE=1
    init: true  # reaps whatever a killed worker leaves behind
    stop_grace_period: 45s  # longer than the server's drain

  proxy:
    <<: *confined
    build:
      context: .
      target: proxy
    ports:
      - "${SUREBOUND_PUBLISH:-127.0.0.1}:${SUREBOUND_PORT:-8080}:8080"
    depends_on:
      server:
        condition: service_healthy
