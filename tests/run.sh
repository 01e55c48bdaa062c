#!/usr/bin/env bash
# Installs what is missing, builds with warnings as errors, and runs every test and check.
#
#     tests/run.sh [release] [sanitize] [lint]      all three unless some are named
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/packages.sh
source deploy/packages.sh

cores=$(nproc)
# Tests run side by side, so a thread that waits must not spin on a core that another needs.
export OMP_WAIT_POLICY=passive

# Takes a build folder and further options for CMake.
build() {
    cmake -S . -G Ninja -DSBPJAC_WERROR=ON --log-level=WARNING -B "$@" >/dev/null
    cmake --build "$1" --parallel "$cores" | { grep -v '^\[' || true; }
}

build_and_test() {
    build "$@"
    ctest --test-dir "$1" --parallel "$cores" --output-on-failure --no-tests=error
}

# The project's files with one of these endings.
sources() {
    local ending
    for ending in "$@"; do
        find client deploy include proto server tests -name "*.$ending"
    done | sort
}

lint() {
    echo "clang-format"
    sources c h | xargs clang-format --dry-run --Werror
    echo "shellcheck"
    sources sh | xargs shellcheck --external-sources .ci/run
    echo "flake8"
    sources py | xargs flake8
    echo "mypy"
    sources py | grep -v '^tests/' | xargs mypy --strict --cache-dir build-test/mypy
    echo "clang-tidy"
    build build-test
    # One file at a time: over several, clang-tidy 14 loses track of va_start.
    sources c | xargs -n 1 -P "$cores" clang-tidy -p build-test --quiet 2>&1 |
        { grep -Ev '^[0-9]+ warnings? generated' || true; }
}

stages=("$@")
if ((${#stages[@]} == 0)); then
    stages=(release sanitize lint)
fi
read -ra packages <<<"$(build_packages) $(test_packages)"
install_missing "${packages[@]}"

for stage in "${stages[@]}"; do
    echo "== $stage (at $SECONDS s)"
    case $stage in
    release) build_and_test build-test ;;
    sanitize) build_and_test build-sanitize -DSBPJAC_SANITIZE=address,undefined ;;
    lint) lint ;;
    *)
        echo "There is no stage '$stage'. The stages are release, sanitize and lint." >&2
        exit 2
        ;;
    esac
done
echo "== all passed in $SECONDS s"
