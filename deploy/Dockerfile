# The daemon, the command, the libraries and the example cases. From the top of the checkout:
#
#     docker build -f deploy/Dockerfile -t sbpjac .

# Any Debian or Ubuntu. Both stages use it, so that their libraries match.
ARG BASE=docker.io/library/debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY deploy/packages.sh deploy/
RUN bash -ec '. deploy/packages.sh; install_missing $(build_packages)'
COPY . .
RUN cmake -S . -B build -G Ninja -DSBPJAC_TESTS=OFF -DSBPJAC_EXAMPLES=OFF -DSBPJAC_FORTRAN=OFF \
    && cmake --build build --parallel "$(nproc)" \
    && cmake --install build --prefix /staged --strip \
    && bash -ec '. deploy/packages.sh; run_time_packages /staged/bin/*' >/run-time-packages

FROM ${BASE}
COPY --from=build /run-time-packages /usr/local/share/sbpjac/
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive xargs -a /usr/local/share/sbpjac/run-time-packages \
        apt-get install -y -qq --no-install-recommends \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /staged /usr/local
# A new volume at /run/sbpjac takes this folder's owner and mode: the group may enter, not write.
RUN ldconfig \
    && groupadd --gid 10001 sbpjac \
    && useradd --uid 10001 --gid sbpjac --no-create-home --shell /usr/sbin/nologin sbpjac \
    && install -d -o sbpjac -g sbpjac -m 750 /run/sbpjac

# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
# The daemon listens there, and the health check and any other client look there.
ENV SBPJAC_ENDPOINT=ipc:///run/sbpjac/sbpjac.sock
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s CMD ["sbpjac", "ping"]
CMD ["sbpjacd"]
