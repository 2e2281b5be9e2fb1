#!/usr/bin/env bash
# Run a command beside a real one-node SLURM, which is installed first if need be.
#   scripts/with-slurm.sh COMMAND [ARGUMENT...]
# Needs root on Debian or Ubuntu. SLURM gets a network, a process tree and a key of its own,
# so it cannot be reached from outside, and ends with the command.
set -euo pipefail
export PATH=$PATH:/usr/sbin:/sbin

if [[ ${1-} != --inside ]]; then
    [[ $# -gt 0 && $EUID -eq 0 ]] || { echo "usage, as root: $0 COMMAND..." >&2; exit 2; }
    if ! type slurmctld slurmd sbatch munged ip &>/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
            slurmctld slurmd slurm-client munge iproute2
    fi
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$state" "$@"
    exit
fi

state=$2
shift 2
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Without a second address, getaddrinfo finds no IPv4.
chmod 755 "$state"
mkdir "$state/controller" "$state/node"

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=1-00:00:00 State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munge.seed"
slurmctld
slurmd
for _ in {1..60}; do
    if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
        "$@" # Not exec: this shell is the namespace's init, and collects its orphans.
        exit
    fi
    sleep 0.5
done
echo "SLURM did not start:" >&2
tail -n 20 "$state"/*.log >&2
exit 1
