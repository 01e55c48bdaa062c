#!/usr/bin/env bash
# Installs what is missing, builds sbpjac in build/, and runs it on the airfoil example.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/packages.sh
source deploy/packages.sh

read -ra packages <<<"$(build_packages)"
install_missing "${packages[@]}"

echo "Building in build/"
if [[ ! -f build/CMakeCache.txt ]]; then
    cmake -S . -B build -G Ninja -DSBPJAC_TESTS=OFF --log-level=WARNING >/dev/null
fi
cmake --build build --parallel "$(nproc)"

echo
echo "\$ build/bin/sbpjac verify client/examples/airfoil/airfoil.yaml"
build/bin/sbpjac verify client/examples/airfoil/airfoil.yaml
