#!/usr/bin/env bash
# Runs examples/scan.sbatch as a job array on a Slurm of one node, which lives only for this run and
# listens only on loopback. One task is requeued on the way, as by pre-emption. The results go to the
# present folder. It needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export ISINGLASS=${ISINGLASS:-"node $root/dist/node/cli.js"}
home=$(mktemp -d)
chmod 755 "$home"
export SLURM_CONF=$home/slurm.conf
daemons=()

finish() {
  local status=$?
  scancel --user="$(id -un)" 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  [ "$status" = 0 ] || tail -n 20 "$home"/*.log ./*.log >&2
  rm -rf "$home"
}
trap finish EXIT

await() {
  for _ in $(seq 1500); do
    if eval "$1" >/dev/null 2>&1; then return; fi
    sleep 0.2
  done
  echo "Gave up waiting for: $1" >&2
  exit 1
}

port=$((20000 + RANDOM % 10000))
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket,cred_expire=5
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=2
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
mkdir "$home/state" "$home/spool"

mungekey --create --keyfile="$home/munge.key"
munged --foreground --key-file="$home/munge.key" --socket="$home/munge.socket" \
  --pid-file="$home/munge.pid" --seed-file="$home/munge.seed" 2>"$home/munge.log" &
daemons+=($!)
await "test -S $home/munge.socket"
slurmctld -D >"$home/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$home/slurmd.log" 2>&1 &
daemons+=($!)
await "sinfo --noheader --states=idle | grep -q localhost"

array=$(sbatch --parsable "$root/examples/scan.sbatch")
await "test -e scan-1.checkpoint"
sleep 1
scontrol requeue "${array}_1"
merge=$(sbatch --parsable --dependency="afterok:$array" --kill-on-invalid-dep=yes --output=merge.log \
  --wrap "$ISINGLASS merge scan-*.shard --out scan.json")
await "! squeue --noheader --jobs=$merge | grep -q ."
cat scan-1.log merge.log
grep -q 'was resumed from scan-1.checkpoint' scan-1.log
test -s scan.json
