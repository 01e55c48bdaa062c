#!/usr/bin/env bash
# Builds and runs the benchmark, with OpenBLAS on its fastest core for the baselines.
# Options go to sbpjac-bench; --help lists them.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=deploy/packages.sh
source deploy/packages.sh

read -ra packages <<<"$(build_packages) $(test_packages)"
install_missing "${packages[@]}"
cmake -S . -B build-test -G Ninja --log-level=WARNING >/dev/null
cmake --build build-test --target sbpjac-bench >/dev/null
bench=build-test/bin/sbpjac-bench

# OpenBLAS falls back to slow kernels on a processor that is newer than it is. A core that the
# processor cannot run, or that gives wrong inverses, fails here and prints no time.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
lapacke_time() {
    "$bench" --only inverses --shape quad --degree 3 --megabytes 4 --seconds 0.5 2>/dev/null |
        awk -v core="${OPENBLAS_CORETYPE:-}" '$5 == "LAPACKE" { print $6, core }'
}
fastest=$({
    lapacke_time || true
    for core in Haswell Zen SkylakeX Cooperlake; do
        OPENBLAS_CORETYPE=$core lapacke_time || true
    done
} | sort -g | awk 'NR == 1 { print $2 }')
if [[ -n $fastest ]]; then
    export OPENBLAS_CORETYPE=$fastest
fi
exec "$bench" "$@"
