#!/usr/bin/env bash
# Builds deploy/Dockerfile on a base made by debootstrap, and checks that the image serves the
# airfoil to a client outside it. It needs root and buildah, but no Docker engine and no registry.
#
#     tests/fresh/container.sh [CLIENT]      the sbpjac command; build/bin/sbpjac by default
set -euo pipefail
client=$(realpath -e "${1:-$(dirname "$0")/../../build/bin/sbpjac}")
cd "$(dirname "$0")/../.."
# shellcheck source=tests/fresh/root.sh
source tests/fresh/root.sh

export BUILDAH_ISOLATION=chroot
airfoil=examples/airfoil/airfoil.yaml
work=$(mktemp -d)
root=
runner=

clean_up() {
    if [[ -n $runner ]]; then
        kill "$runner" 2>/dev/null || true
        wait "$runner" || true
    fi
    remove_root "$root"
    rm -rf --one-file-system "$work"
}
trap clean_up EXIT

fail() {
    echo "$*" >&2
    exit 1
}

# The images are kept apart from the machine's own, and go with the folder.
buildah=(buildah --storage-driver vfs --root "$work/images" --runroot "$work/state")

make_base_image() {
    local container
    root=$(make_root)
    container=$("${buildah[@]}" from scratch)
    "${buildah[@]}" add --quiet "$container" "$root" /
    "${buildah[@]}" commit --quiet --rm "$container" localhost/base >/dev/null
}

# Prints the words of a list in the image's configuration, one a line.
image_words() {
    "${buildah[@]}" inspect --type image \
        --format "{{range .Docker.Config.$1}}{{println .}}{{end}}" localhost/sbpjac | grep .
}

# The last of a process's line of descendants.
last_descendant() {
    local child
    if child=$(pgrep --newest --parent "$1"); then
        last_descendant "$child"
    else
        echo "$1"
    fi
}

build_image() {
    make_base_image
    # The OCI format has no place for a health check.
    "${buildah[@]}" build --pull-never --format docker --build-arg BASE=localhost/base \
        --file deploy/Dockerfile --tag localhost/sbpjac .
}

check_image() {
    local container run command health daemon tries=0
    container=$("${buildah[@]}" from --pull-never localhost/sbpjac)
    mapfile -t command < <(image_words Cmd)
    mapfile -t health < <(image_words Healthcheck.Test | tail -n +2)
    # As an engine does for a new volume, give it the owner and mode of the image's folder.
    cp -a "$("${buildah[@]}" mount "$container")/run/sbpjac" "$work/socket"
    run=("${buildah[@]}" run --volume "$work/socket:/run/sbpjac")

    echo "== the health check, ${health[*]}, fails with no daemon and passes with one"
    if "${run[@]}" "$container" "${health[@]}"; then
        fail "The health check passed with no daemon."
    fi
    "${run[@]}" --env SBPJACD_SOCKET_GROUP=sbpjac "$container" \
        "${command[@]}" </dev/null &
    runner=$!
    until [[ -S $work/socket/sbpjac.sock ]] && "${run[@]}" "$container" "${health[@]}"; do
        ((++tries < 60)) || fail "The health check never passed."
        sleep 1
    done
    daemon=$(last_descendant "$runner")
    [[ $(ps -o comm=,uid= -p "$daemon" | xargs) == "sbpjacd 10001" ]] ||
        fail "The daemon does not run as user 10001."

    echo "== a client outside verifies the airfoil"
    "$client" verify "client/$airfoil" --endpoint "ipc://$work/socket/sbpjac.sock"

    echo "== the solver of compose.yaml is served in the daemon's group, and not outside it"
    run=("${buildah[@]}" run --volume "$work/socket:/run/sbpjac:ro")
    "${run[@]}" --user 10002:10001 "$container" \
        sbpjac solve "/usr/local/share/sbpjac/$airfoil" --boundary airfoil
    if "${run[@]}" --user 10002:10002 "$container" sbpjac ping; then
        fail "A user outside the group was served."
    fi

    echo "== SIGTERM stops the daemon"
    kill "$daemon"
    wait "$runner"
    runner=
    [[ -z $(ls -A "$work/socket") ]] || fail "The daemon left its sockets behind."
}

build_image
check_image
"${buildah[@]}" images localhost/sbpjac
echo "== all passed in $SECONDS s"
