#!/usr/bin/env bash
# Solves a case under Slurm, with one daemon on each node. The arguments after the case go to
# petsc_steady. The programs must be on the PATH, and the current folder shared by the nodes.
#
#     sbatch slurm.sh airfoil.yaml -snes_monitor
#
#SBATCH --job-name=sbpjac
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=8
#SBATCH --exclusive
#SBATCH --time=00:30:00
set -euo pipefail

case_file=${1:?name a case file}
pieces=pieces-$SLURM_JOB_ID
on_each_node=(srun --overlap --ntasks="$SLURM_JOB_NUM_NODES" --ntasks-per-node=1)

# The same path names another socket on each node. mkdir refuses a folder that someone else has made.
sockets=${SOCKET_FOLDER:-/tmp}/sbpjac-$SLURM_JOB_ID
export SBPJAC_ENDPOINT=ipc://$sockets/daemon.sock
"${on_each_node[@]}" mkdir -m 700 "$sockets" </dev/null

# A worker for each rank, on the same cores: one of the two always waits for the other. srun hands
# its input to every daemon, so all of them stop when this script closes the pipe, or dies.
exec {lifeline}> >(exec "${on_each_node[@]}" --cpus-per-task="$SLURM_CPUS_ON_NODE" --cpu-bind=none \
    sbpjacd --watch-stdin --workers "$SLURM_NTASKS_PER_NODE" --threads 1)
daemons=$!

clean_up() {
    exec {lifeline}>&-
    wait "$daemons" || true
    "${on_each_node[@]}" rm -r "$sockets" </dev/null
    rm -rf "$pieces"
}
trap clean_up EXIT

"${on_each_node[@]}" timeout 60 sh -c 'until sbpjac ping >/dev/null 2>&1; do sleep 0.1; done' \
    </dev/null || {
    echo "A node's daemon did not start." >&2
    exit 1
}

# Only this node's daemon reads the whole mesh, which the solver's -changes may alter.
arguments=("$@")
changes=()
for ((i = 1; i + 1 < $#; i++)); do
    if [[ ${arguments[i]} == -changes ]]; then
        changes=(--changes "${arguments[i + 1]}")
    fi
done
sbpjac partition "$case_file" "${changes[@]}" --parts "$SLURM_NTASKS" --output "$pieces" >&2

srun --overlap petsc_steady -case "$case_file" -sbpjac_pieces "$pieces" "${@:2}" </dev/null
