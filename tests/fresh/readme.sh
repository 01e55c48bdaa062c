#!/usr/bin/env bash
# Runs each command of the README's first block in a fresh Debian root of its own, from a clone of
# the last commit, with nothing installed beforehand. Run it as root. It takes longer than CI.
#
#     tests/fresh/readme.sh [COMMAND...]      the README's unless some are given
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/fresh/root.sh
source tests/fresh/root.sh

readme_commands() {
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    git show HEAD:README.md | sed -n '/^```sh$/,/^```$/{/^```$/q; /^```/d; s/ *#.*//; /./p}'
}

commands=("$@")
if (($# == 0)); then
    mapfile -t commands < <(readme_commands)
fi
if ((${#commands[@]} == 0)); then
    echo "The README has no block of commands." >&2
    exit 1
fi

root=
trap 'remove_root "$root"' EXIT
for command in "${commands[@]}"; do
    echo "== in a fresh root: $command"
    SECONDS=0
    root=$(make_root)
    clone_into_root "$root" /root/sbpjac
    run_in_root "$root" bash -c "cd /root/sbpjac && $command"
    remove_root "$root"
    echo "== passed in $SECONDS s: $command"
done
