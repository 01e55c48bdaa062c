# shellcheck shell=bash
# The Debian and Ubuntu packages that sbpjac needs, for the scripts that source this file.

# What the daemon, the library and the command are built with.
build_packages() {
    echo gcc libc6-dev cmake ninja-build pkg-config libzmq3-dev libyaml-dev libopenblas-dev \
        liblapacke-dev libmsgpack-dev libmetis-dev
}

# What building the tests adds: all that CMake looks for, and locales, which may upgrade libc.
test_build_packages() {
    echo g++ locales libcmocka-dev gfortran libsundials-dev petsc-dev openmpi-bin
}

# What running the tests adds. These are installed while the tests are built.
test_packages() {
    echo gmsh python3-pytest python3-numpy python3-scipy python3-zmq python3-msgpack python3-yaml \
        python3-vtk9 python3-venv python3-pip python3-setuptools python3-wheel \
        iproute2 strace systemd git groff-base
}

# What the fuzzers and the static checks add.
check_packages() {
    echo clang libclang-rt-dev lld libomp-dev clang-format clang-tidy shellcheck flake8 mypy
}

# The installed packages that hold the shared libraries which the given programs load.
run_time_packages() {
    # A package may list its file under /lib or /usr/lib. Our own libraries are in no package.
    ldd "$@" | awk '$2 == "=>" && $1 !~ /^libsbpjac/ { print $3 }' | xargs realpath -e |
        sed -E 's|^(/usr)?|*|' | xargs dpkg-query --search | grep -v '^diversion' | cut -d: -f1 |
        sort -u
}

# Installs those of the given packages that are missing, through sudo unless run as root.
install_missing() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This system has no apt. Going on as if it had the equivalents of: $*" >&2
        return
    fi
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    if ((${#missing[@]} == 0)); then
        return
    fi
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}
