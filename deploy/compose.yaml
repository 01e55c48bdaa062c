# A daemon, and a solver that reaches it through a socket on a shared volume. Neither has a network.
#
#     docker compose -f deploy/compose.yaml up --exit-code-from solver

x-confined: &confined
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  network_mode: none
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  daemon:
    <<: *confined
    command: [sbpjacd, --socket-group, "10001"]
    volumes: ["socket:/run/sbpjac"]
    mem_limit: 4g # the daemon takes half of it as its own limit
    stop_grace_period: 15s # longer than its --grace
    restart: on-failure

  # Put your own image and command here. Any user will do, if it is in the daemon's group.
  solver:
    <<: *confined
    command:
      [sbpjac, solve, /usr/local/share/sbpjac/examples/airfoil/airfoil.yaml, --boundary, airfoil]
    user: "10002:10002"
    group_add: ["10001"]
    environment:
      SBPJAC_ENDPOINT: ipc:///run/sbpjac/sbpjac.sock
    # The folder, not the file: shared buffers pass through a second socket in it, and a daemon that
    # restarts makes both anew. A read-only mount still lets it connect.
    volumes: ["socket:/run/sbpjac:ro"]
    depends_on:
      daemon: {condition: service_healthy}
    healthcheck: {disable: true}

volumes:
  socket:
