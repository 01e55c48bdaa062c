#!/bin/sh
# Makes a manual page from its template here. The template's line @REFERENCE@ stands for what the
# program's --help or the library's header says, so that the two cannot differ.
#
#     make_page.sh OUTPUT.1 VERSION [EMULATOR...] PROGRAM
#     make_page.sh OUTPUT.3 VERSION HEADER
set -eu
here=$(dirname "$0")
output=$1
version=$2
shift 2

# The help of a program, and then that of each command that it lists.
all_help() {
    help=$("$@" --help) || return
    printf '%s\n' "$help"
    for command in $(printf '%s\n' "$help" | awk '/^commands:/, /^$/ { if (/^  [a-z]/) print $1 }'); do
        "$@" "$command" --help || return
    done
}

case $output in
*.1) reader=help.awk text=$(all_help "$@") ;;
*) reader=header.awk text=$(cat "$1") ;;
esac
reference=$(printf '%s\n' "$text" | awk -f "$here/roff.awk" -f "$here/$reader")
REFERENCE=$reference awk -v version="$version" '
    $0 == "@REFERENCE@" { print ENVIRON["REFERENCE"]; next }
    { sub(/@VERSION@/, version); print }' "$here/${output##*/}.in" >"$output"
