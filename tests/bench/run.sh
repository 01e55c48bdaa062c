#!/usr/bin/env bash
# Builds and runs the benchmark, with OpenBLAS on its fastest core for the baselines. After the
# AVX-512 kernels, a whole run times the AVX2 ones, and then partitions. --json gets a list, with an
# entry for each. --partitions runs that last part alone. Other options go to sbpjac-bench; --help
# lists them.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build-test
bench=$build/bin/sbpjac-bench
# shellcheck source=deploy/packages.sh
source "$root/deploy/packages.sh"

options=(--dolfinx "$build/dolfinx")
json=/dev/null
is_whole=true
only_partitions=false
while (($# > 0)); do
    case $1 in
    --json)
        json=${2:?--json needs a file}
        shift
        ;;
    --json=*) json=${1#*=} ;;
    --partitions) only_partitions=true ;;
    --only* | --degree* | --kernels*)
        is_whole=false
        options+=("$1")
        ;;
    *) options+=("$1") ;;
    esac
    shift
done

read -ra packages <<<"$(build_packages) $(test_build_packages) $(test_packages)"
install_missing "${packages[@]}"
cmake -S "$root" -B "$build" -G Ninja --log-level=WARNING >/dev/null
cmake --build "$build" --target sbpjac-bench >/dev/null

# Prints the fastest of these cores of OpenBLAS, which by itself falls back to slow kernels on a
# processor that is newer than it is. A core that the processor cannot run, or that gives wrong
# inverses, fails here and has no time.
fastest_core() {
    for core in "$@"; do
        OPENBLAS_CORETYPE=$core "$bench" --only inverses --shape quad --degree 3 --megabytes 4 \
            --seconds 0.3 2>/dev/null | awk -v core="$core" '$5 == "LAPACKE" { print $6, core }' || true
    done | sort -g | awk 'NR == 1 { print $2 }'
}

passes=()
keep_pass() {
    passes+=("$(cat "$1")")
    (IFS=, && echo "[${passes[*]}]") >"$json"
}

# Runs the benchmark on a core of OpenBLAS, or on its own choice if that is empty.
run_pass() {
    local core=$1
    local file=$build/benchmark-${#passes[@]}.json
    shift
    env ${core:+"OPENBLAS_CORETYPE=$core"} "$bench" "${options[@]}" "$@" --json "$file"
    keep_pass "$file"
}

run_partitions() {
    local file=$build/benchmark-partitions.json
    cmake --build "$build" >/dev/null
    SBPJAC_BIN_DIR=$build/bin "$root/tests/bench/partitions.py" >"$file"
    "$root/tests/bench/tables.py" --print "$file"
    keep_pass "$file"
}

unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
avx2_cores=(Haswell Zen)
if [[ " ${options[*]} " == *" --help "* ]]; then
    exec "$bench" --help
elif $only_partitions; then
    run_partitions
    exit
elif [[ " ${options[*]} " == *[\ =]"avx2 "* ]]; then
    run_pass "$(fastest_core "${avx2_cores[@]}")"
else
    run_pass "$(fastest_core "${avx2_cores[@]}" SkylakeX Cooperlake)"
fi
if $is_whole && [[ ${passes[0]} == *'"kernels": "avx512"'* && ${passes[0]} == *'"inverses"'* ]]; then
    echo
    run_pass "$(fastest_core "${avx2_cores[@]}")" --kernels avx2 --degree 3 \
        --only interpreted,Jacobi,inverses,viscous
fi
if $is_whole; then
    echo
    run_partitions
fi
