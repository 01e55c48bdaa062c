#!/usr/bin/env bash
# Makes the .deb of a finished build, installs it with apt in a fresh Debian 12 root, uses it there,
# and removes it again. Run it as root, on Debian 12.
#
#     tests/fresh/deb.sh [BUILD_FOLDER]      build unless given
set -euo pipefail
build=$(realpath "${1:-$(dirname "$0")/../../build}")
cd "$(dirname "$0")/../.."
# shellcheck source=tests/fresh/root.sh
source tests/fresh/root.sh

# These three run in the root.
install_quietly() {
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

as_user() {
    setpriv --reuid nobody --regid nogroup --clear-groups "$@"
}

use_package() {
    local examples=/usr/share/sbpjac/examples left
    apt-get update -qq
    install_quietly /tmp/package/*.deb
    dpkg-query -W -f '${Package} ${Version} depends on ${Depends}\n' sbpjac
    ldconfig -p | grep -F libsbpjac.so.0
    ldconfig -p | grep -F libsbpjac-solvers.so.0
    as_user sbpjac verify $examples/airfoil/airfoil.yaml

    echo "== from C and Python"
    install_quietly gcc libc6-dev pkg-config python3-numpy
    pkg-config --cflags --libs sbpjac | xargs cc -o /tmp/main_job /tmp/main_job.c
    coproc daemon { as_user sbpjacd --watch-stdin 2>&1; }
    head -n 1 <&"${daemon[0]}" # which says that it is ready, or why not
    as_user /tmp/main_job $examples/airfoil/airfoil.yaml | awk '{ print; exit !($1 < 1e-14) }'
    python3 - $examples/vortex/vortex.yaml <<'END'
import sys, sbpjac
with sbpjac.Daemon() as daemon:
    problem = daemon.connect().open(sys.argv[1])
    print(sbpjac.__file__, "gave", problem.solve_steady().u.size, "values")
END

    echo "== with systemd, which is not running"
    install_quietly systemd
    install_quietly --reinstall /tmp/package/*.deb
    id sbpjac
    systemd-analyze verify sbpjacd.service
    systemctl enable sbpjacd

    echo "== removal"
    apt-get purge -y -qq sbpjac >/dev/null
    left=$(find /usr /etc -name '*sbpjac*')
    echo "Left behind: ${left:-nothing}"
    [[ -z $left ]]
}

root=$(make_root)
trap 'remove_root "$root"' EXIT
echo "== cpack"
cpack --config "$build/CPackConfig.cmake" -B "$root/tmp/package"
cp tests/install/user/main_job.c "$root/tmp"
echo "== in a fresh root"
run_in_root "$root" bash -euo pipefail \
    -c "$(declare -f install_quietly as_user use_package); use_package"
echo "== passed in $SECONDS s"
