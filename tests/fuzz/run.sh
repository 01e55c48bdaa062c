#!/usr/bin/env bash
# Builds the fuzzers with clang, under ASan and UBSan, and runs them.
#
#     tests/fuzz/run.sh [SECONDS] [TARGET...]      all targets unless some are named
#
# With SECONDS, they run side by side for so long, and go on from what earlier runs left in
# $FUZZ_CORPUS. Without, each makes the same few runs every time, in a build that is quick to make.
# An input that fails is kept in the build folder, and `BUILD/TARGET INPUT` runs it again.
set -euo pipefail
cd "$(dirname "$0")/../.."

declare -A brief_runs=([request]=500 [reply]=2000 [gmsh]=1000 [su2]=1000 [piece]=1000
    [case]=300 [model]=100)

seconds=
if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    seconds=$1
    shift
fi
targets=("${@:-${!brief_runs[@]}}")
for target in "${targets[@]}"; do
    if [[ ! ${brief_runs[$target]:-} ]]; then
        echo "There is no target '$target'. The targets are: ${!brief_runs[*]}." >&2
        exit 2
    fi
done

if [[ $seconds ]]; then
    build="build-fuzz-long"
    long_runs=ON
else
    build="build-fuzz"
    long_runs=OFF
fi
corpus=${FUZZ_CORPUS:-$build/corpus}

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 UBSAN_OPTIONS=print_stacktrace=1
# The library must survive a reply that announces more than fits in memory.
export ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=64
ASAN_OPTIONS+=:quarantine_size_mb=32:handle_sigill=1

fuzz() {
    local target=$1 seeds=("$build/seeds/$1"/*)
    local options=(-dict="$build/seeds/$target.dict" -artifact_prefix="$build/$target-"
        -max_len=8192 -malloc_limit_mb=-1 -print_final_stats=1)
    SBPJAC_FUZZ_SEEDS=1 "$build/$target" "${seeds[@]}" || return
    if [[ $seconds ]]; then
        mkdir -p "$corpus/$target"
        options+=(-max_total_time="$seconds" -timeout=30 "$corpus/$target" "$build/seeds/$target")
    else
        # A list keeps the seeds in order, and the operands of comparisons would bring in addresses.
        options+=(-seed=1 -runs="${brief_runs[$target]}" -use_cmp=0
            -seed_inputs="$(IFS=,; echo "${seeds[*]}")")
    fi
    TIMEFORMAT="%0R s, of which %1U + %1S s on a processor"
    time "$build/$target" "${options[@]}"
}

# Only once: the second time CMake orders ZeroMQ's flags otherwise, and all would be built again.
if [[ ! -e $build/build.ninja ]]; then
    cmake -S tests/fuzz -B "$build" -G Ninja -DCMAKE_C_COMPILER=clang -DLONG_RUNS="$long_runs" \
        >/dev/null
fi
# Much of clang's time goes to page faults, unless its heap is in huge pages.
GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x2000000 \
    cmake --build "$build" --parallel "$(nproc)" --target "${targets[@]}" |
    { grep -Ev '^(\[|ninja: no work)' || true; }
rm -rf "$build/seeds"
/usr/bin/python3 -B tests/fuzz/seeds.py "$build/seeds"

declare -A running=()
for target in "${targets[@]}"; do
    fuzz "$target" >"$build/$target.log" 2>&1 &
    running[$target]=$!
done
status=0
for target in "${targets[@]}"; do
    log=$build/$target.log
    if wait "${running[$target]}"; then
        echo "$target: $(sed -En 's/^#([0-9]+)\s+DONE +cov: ([0-9]+).*/\1 runs, \2 edges/p' "$log"),"\
            "$(tail -n 1 "$log")"
    else
        echo "$target failed:"
        grep -Ev '^(#[0-9]|Running|Executed)' "$log"
        status=1
    fi
done
exit "$status"
