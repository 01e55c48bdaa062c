# shellcheck shell=bash
# Minimal Debian roots, for the scripts that check sbpjac on a machine with nothing installed.
# They need root, debootstrap, and the packages that the host's apt can reach.
#
#     source tests/fresh/root.sh
#     root=$(make_root)
#     trap 'remove_root "$root"' EXIT
#     run_in_root "$root" apt-get update
#
# The first root is kept in $SBPJAC_ROOTS, and the others are copies of it. They are Debian 12,
# unless $SBPJAC_SUITE names another release, such as trixie.

roots=${SBPJAC_ROOTS:-/var/cache/sbpjac-roots}
root_suite=${SBPJAC_SUITE:-bookworm}

# The host's sources, as lines of sources.list for our suite. A host other than Debian 12 has none.
host_sources() {
    # shellcheck disable=SC2016 # apt expands these
    apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' |
        sed -En "s/ bookworm((-updates|-security)? main)$/ $root_suite\1/p" | sort -u
}

# Makes the root that the others are copied from, unless it exists. Callers may run side by side.
make_base_root() (
    local mirror partial=$roots/partial
    mkdir -p "$roots" && exec 9>"$roots/lock" && flock 9 || return
    if [[ -d $roots/$root_suite ]]; then
        return
    fi
    echo "Making a minimal Debian root in $roots/$root_suite"
    mirror=$(host_sources | awk -v suite="$root_suite" '$3 == suite { print $2; exit }')
    eval "$(apt-config shell http_proxy Acquire::http::Proxy https_proxy Acquire::https::Proxy)"
    export http_proxy https_proxy
    rm -rf --one-file-system "$partial"
    if ! unshare --mount debootstrap --variant=minbase "$root_suite" "$partial" \
        ${mirror:+"$mirror"} >"$roots/log" 2>&1; then
        tail "$roots/log"
        return 1
    fi
    rm -f "$partial"/var/cache/apt/archives/*.deb "$partial"/var/lib/apt/lists/*_*
    mv "$partial" "$roots/$root_suite"
)

# Lets apt in the given root reach what the host's does.
share_host_network() {
    local root=$1 sources
    sources=$(host_sources)
    if [[ -n $sources ]]; then
        echo "$sources" >"$root/etc/apt/sources.list"
    fi
    apt-config dump Acquire | { grep -Ei '^Acquire::(https?::Proxy|Check-)' || true; } \
        >"$root/etc/apt/apt.conf.d/99host"
    cp --dereference --remove-destination /etc/resolv.conf /etc/hosts "$root/etc/"
}

# Makes a new root, and prints its path.
make_root() {
    local root
    if ((EUID != 0)) || ! command -v debootstrap >/dev/null; then
        echo "A fresh root can only be made by root, with debootstrap installed." >&2
        return 1
    fi
    make_base_root >&2 &&
        root=$(mktemp -d "$roots/copy.XXXXXX") &&
        cp -a "$roots/$root_suite/." "$root" &&
        share_host_network "$root" &&
        echo "$root"
}

# Takes a root and a command, which runs there as root, in /, with a clean environment.
# Its mounts and processes are in namespaces of their own, and so end with it.
run_in_root() {
    # shellcheck disable=SC2016 # the inner shell expands these
    unshare --mount --pid --fork --kill-child sh -ec '
        root=$1
        shift
        mount --bind "$root" "$root"
        mount -t proc proc "$root/proc"
        mount -t sysfs -o ro sysfs "$root/sys"
        mount -t tmpfs tmpfs "$root/dev/shm"
        mount -t devpts -o newinstance devpts "$root/dev/pts"
        chroot "$root" /usr/bin/env -i HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin "$@" ||
            exit
    ' sh "$@"
}

# Takes a root and a path in it, and puts a clone of this checkout's last commit there.
clone_into_root() {
    git clone --quiet --no-hardlinks "$(dirname "${BASH_SOURCE[0]}")/../.." "$1$2"
}

# Deletes a root that make_root made.
remove_root() {
    if [[ $1 == "$roots"/copy.* ]]; then
        rm -rf --one-file-system "$1"
    fi
}
