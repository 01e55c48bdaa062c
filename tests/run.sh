#!/usr/bin/env bash
# Installs what is missing, builds with warnings as errors, and runs the tests.
#
#     tests/run.sh                                            the tests of the release build
#     tests/run.sh [conda] [sanitize] [threads] [fuzz] [lint]     the further checks that are named
#
# No core is left idle: the first build runs beside the installation of the tests' tools, and lint
# takes whatever time the other stages leave.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/packages.sh
source deploy/packages.sh

all_stages=(release conda sanitize threads fuzz lint)
stages=("${@:-release}")
cores=$(nproc)
# Tests run side by side, so a thread that waits must not spin on a core that another needs.
export OMP_WAIT_POLICY=passive
# Compilers and the analyzer are a sixth faster with their heaps in huge pages.
huge_heap=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x2000000

logs=$(mktemp -d)
declare -A running=() # the process group of each command in the background, by its name

# Runs a command in the background, and keeps its output for `finish`.
start() {
    set -m
    "$@" </dev/null >"$logs/$1" 2>&1 &
    running[$1]=$!
    set +m
}

# Waits for the started command of this name, prints its output, and fails if it did.
finish() {
    local status=0
    wait "${running[$1]}" || status=$?
    unset "running[$1]"
    cat "$logs/$1"
    return "$status"
}

clean_up() {
    local group
    for group in "${running[@]}"; do
        kill -- "-$group" 2>/dev/null || true
    done
    rm -rf "$logs"
}
trap clean_up EXIT

# Whether the first argument is one of the others.
is_among() {
    [[ " ${*:2} " == *" $1 "* ]]
}

# Takes a build folder and further options for CMake.
configure() {
    cmake -S . -G Ninja -DSBPJAC_WERROR=ON --log-level=WARNING -B "$@" >/dev/null
}

# Takes a build folder and further options for the build.
compile() {
    GLIBC_TUNABLES=$huge_heap cmake --build "$@" --parallel "$cores" | { grep -v '^\[' || true; }
}

run_tests() {
    ctest --parallel "$cores" --output-on-failure --no-tests=error --test-dir "$@"
}

release() {
    finish compile
    run_tests build-test
}

# conda-forge's Python is built for an old C library, and lacks calls that Debian's has.
conda() {
    if ! command -v micromamba >/dev/null; then
        echo "Skipped: there is no micromamba to install conda-forge's Python with."
        return
    fi
    if [[ ! -x build-conda/bin/pytest ]]; then
        micromamba create --yes --quiet --prefix "$PWD/build-conda" --override-channels \
            --channel conda-forge python numpy scipy pytest pyzmq msgpack-python pip setuptools wheel
    fi
    compile build-test --target sbpjacd sbpjac_command
    SBPJAC_BIN_DIR=$PWD/build-test/bin OPENBLAS_NUM_THREADS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
        build-conda/bin/python -B -m pytest -q -rs -p no:cacheprovider tests/python
}

sanitize() {
    local options=(-DSBPJAC_SANITIZE="address,undefined")
    if command -v ld.gold >/dev/null; then
        options+=(-DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=gold) # which takes half the time
    fi
    configure build-sanitize "${options[@]}"
    compile build-sanitize
    # In the kernels, a failed check of UBSan is an illegal instruction.
    ASAN_OPTIONS="handle_sigill=1:${ASAN_OPTIONS:-}" \
        UBSAN_OPTIONS="print_stacktrace=1:${UBSAN_OPTIONS:-}" run_tests build-sanitize
}

# ZeroMQ and libgomp are not instrumented, so their own synchronisation cannot be seen. The tests give
# each worker one thread, and the C library's functions are not checked when ZeroMQ calls them.
threads() {
    configure build-threads -DSBPJAC_SANITIZE=thread
    compile build-threads --target sbpjacd sbpjac_command
    echo "called_from_lib:libzmq.so" >"$logs/suppressions"
    TSAN_OPTIONS="halt_on_error=1:suppressions=$logs/suppressions:${TSAN_OPTIONS:-}" \
        run_tests build-threads --tests-regex '^service_(queue|soak)$'
}

# The project's files with one of these endings.
sources() {
    local ending
    for ending in "$@"; do
        find client deploy docs include proto server tests -name "*.$ending" -not -path "*/build/*"
    done | sort
}

# The C sources, less the CVODE example where SUNDIALS is too old to build it.
sources_to_analyze() {
    local example=client/examples/cvode/bdf.c
    if grep -q "$example" build-test/compile_commands.json; then
        sources c
    else
        sources c | grep -vx "$example"
    fi
}

lint() {
    echo "clang-format"
    sources c h | xargs clang-format --dry-run --Werror
    echo "shellcheck"
    sources sh | xargs shellcheck --external-sources .ci/run
    echo "flake8"
    sources py | xargs flake8
    echo "mypy"
    sources py | grep -v '^tests/' |
        xargs mypy --strict --cache-dir build-test/mypy tests/bench/tables.py
    echo "clang-tidy"
    local -x GLIBC_TUNABLES=$huge_heap
    # One file at a time: over several, clang-tidy 14 loses track of va_start. The largest go first,
    # so that the cores finish together.
    sources_to_analyze | xargs ls -S |
        nice -n 19 xargs -n 1 -P "$cores" clang-tidy -p build-test --quiet 2>&1 |
        { grep -Ev '^[0-9]+ warnings? generated' || true; }
}

for stage in "${stages[@]}"; do
    if ! is_among "$stage" "${all_stages[@]}"; then
        echo "There is no stage '$stage'. The stages are: ${all_stages[*]}." >&2
        exit 2
    fi
done

read -ra packages <<<"$(build_packages) $(test_build_packages)"
install_missing "${packages[@]}"
configure build-test
if ! grep -q client/petsc/ build-test/compile_commands.json; then
    echo "The tests need PETSc 3.18 or later, with real doubles and Open MPI." >&2
    exit 1
fi
if is_among release "${stages[@]}"; then
    start compile build-test
fi
read -ra packages <<<"$(test_packages)"
if is_among fuzz "${stages[@]}" || is_among lint "${stages[@]}"; then
    read -ra packages <<<"$(test_packages) $(check_packages)"
fi
install_missing "${packages[@]}"
if is_among lint "${stages[@]}"; then
    start lint
fi

for stage in "${all_stages[@]}"; do
    if is_among "$stage" "${stages[@]}"; then
        echo "== $stage (at $SECONDS s)"
        case $stage in
        release) release ;;
        conda) conda ;;
        sanitize) sanitize ;;
        threads) threads ;;
        fuzz) tests/fuzz/run.sh ;;
        lint) finish lint ;;
        esac
    fi
done
echo "== all passed in $SECONDS s"
