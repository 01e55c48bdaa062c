#!/usr/bin/env bash
# Cross-builds for aarch64 in build-aarch64/, and tests the portable kernels there under qemu-user.
#
#     [JOBS=N] tests/aarch64.sh      on Debian 12; N is the number of cores unless given
#
# Only tools for the host are installed. The arm64 libraries stay in the build folder.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/packages.sh
source deploy/packages.sh

build=$PWD/build-aarch64
sysroot=$build/sysroot
jobs=${JOBS:-$(nproc)}
unit_tests='^test_(kernels|model|linear|assembly)_'
export OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1

# Keeps absolute links inside this root, and makes those with which the packages' own scripts would
# have chosen OpenBLAS.
mend_links() {
    local link libraries=$1/usr/lib/aarch64-linux-gnu
    local openblas=$libraries/openblas-pthread
    find "$1" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$1$(readlink "$link")" "$link"
    done
    ln -sr "$openblas"/*.so* "$libraries"
    ln -sr "$openblas/pkgconfig/openblas.pc" "$libraries/pkgconfig"
    ln -sr "$openblas/pkgconfig/lapack-openblas.pc" "$libraries/pkgconfig/lapack.pc"
}

# Unpacks these arm64 packages and all that they depend on. Apt reads the machine's sources, but
# keeps a state of its own, in which nothing is installed, and runs none of the machine's hooks.
make_sysroot() {
    local state=$build/apt archive
    rm -rf "$state" "$sysroot"
    mkdir -p "$state"/{lists,archives}/partial "$state/root"
    touch "$state/status"
    cat >"$state/apt.conf" <<END
#clear APT::Architectures;
#clear APT::Update;
#clear DPkg;
APT::Architecture "arm64";
APT::Architectures { "arm64"; };
APT::Sandbox::User "$(id -un)";
Dir::State "$state";
Dir::State::status "$state/status";
Dir::Cache "$state";
END
    apt-get -c "$state/apt.conf" -qq update
    apt-get -c "$state/apt.conf" -qq install --download-only --no-install-recommends "$@"
    for archive in "$state"/archives/*.deb; do
        dpkg-deb --extract "$archive" "$state/root"
    done
    mend_links "$state/root"
    mv "$state/root" "$sysroot"
    rm -rf "$state"
}

# The command cannot start an emulated daemon by itself. This one stops when its input is closed.
verify() {
    local emulate=(qemu-aarch64 -cpu cortex-a72 -L "$sysroot") endpoint=ipc://build-aarch64/socket
    coproc daemon { "${emulate[@]}" "$build/bin/sbpjacd" --watch-stdin --bind "$endpoint" 2>&1; }
    local process=$! lifeline=${daemon[1]}
    head -n 1 <&"${daemon[0]}" # which says that it is ready, or why not
    "${emulate[@]}" "$build/bin/sbpjac" verify --endpoint "$endpoint" "$1"
    exec {lifeline}>&-
    wait "$process"
}

install_missing gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user cmake ninja-build pkg-config
if [[ ! -d $sysroot ]]; then
    echo "== sysroot (at $SECONDS s)"
    mapfile -t packages < <(build_packages | xargs -n 1 | grep '^lib')
    make_sysroot "${packages[@]}" libgomp1 libcmocka-dev
fi

echo "== build (at $SECONDS s)"
cmake -S . -B "$build" -G Ninja --toolchain "$PWD/tests/aarch64.cmake" -DSBPJAC_WERROR=ON \
    -DSBPJAC_FORTRAN=OFF -DSBPJAC_PETSC=OFF --log-level=WARNING >/dev/null
mapfile -t programs < <(ninja -C "$build" -t targets all | cut -d : -f 1 | grep -E "$unit_tests")
cmake --build "$build" --parallel "$jobs" --target "${programs[@]}" sbpjacd sbpjac_command |
    { grep -v '^\[' || true; }

echo "== unit tests (at $SECONDS s)"
ctest --test-dir "$build" --parallel "$jobs" --output-on-failure --no-tests=error -R "$unit_tests"

echo "== verify (at $SECONDS s)"
verify client/examples/vortex/vortex.yaml
echo "== all passed in $SECONDS s"
