#!/usr/bin/env bash
# Run a command beside a real SLURM, which is installed first if need be.
#   scripts/with-slurm.sh COMMAND [ARGUMENT...]
# Needs root on Debian or Ubuntu. SLURM gets a network, a process tree and a key of its own,
# so it cannot be reached from outside, and ends with the command. The partition `main` is this
# machine. The partition `far` is node1 to node3, each in a network of its own behind the link
# to-node1 …, which a test can take down. All of them reach the others on the interface `cluster`.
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
hostname head
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Without a second address, getaddrinfo finds no IPv4.
printf '127.0.0.1 localhost head\n' >"$state/hosts"
printf '10.77.0.1%s node%s\n' 1 1 2 2 3 3 >>"$state/hosts"
mount --bind "$state/hosts" /etc/hosts
chmod 755 "$state"
mkdir "$state/controller" "$state"/{head,node{1..3}}

mkdir -p /run/netns
mount -t tmpfs tmpfs /run/netns
ip link add cluster type bridge
ip address add 10.77.0.1/24 dev cluster
ip link set cluster up
for n in {1..3}; do
    ip netns add "node$n"
    ip link add "to-node$n" type veth peer name cluster netns "node$n"
    ip link set "to-node$n" master cluster up
    ip -n "node$n" address add "10.77.0.1$n/24" dev cluster
    ip -n "node$n" link set cluster up
    ip -n "node$n" link set lo up
done

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=head(10.77.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/%n
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd-%n.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=5
SlurmdTimeout=15
ReturnToService=2
JobRequeue=0
NodeName=head NodeAddr=10.77.0.1 CPUs=4 RealMemory=16000
NodeName=node[1-3] NodeAddr=10.77.0.[11-13] CPUs=1 RealMemory=4000
PartitionName=main Nodes=head Default=YES MaxTime=1-00:00:00 State=UP
PartitionName=far Nodes=node[1-3] MaxTime=1-00:00:00 State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munge.seed"
slurmctld
slurmd -N head
for n in {1..3}; do
    nsenter --net="/run/netns/node$n" unshare --uts sh -c "hostname node$n && slurmd -N node$n"
done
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
