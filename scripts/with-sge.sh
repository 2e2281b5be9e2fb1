#!/usr/bin/env bash
# Run a command beside a real one-node Grid Engine, which is installed first if need be.
#   scripts/with-sge.sh COMMAND [ARGUMENT...]
# Needs root on Debian or Ubuntu. Grid Engine gets a network, a process tree and a spool of its own,
# so it cannot be reached from outside, and ends with the command.
set -euo pipefail
export PATH=$PATH:/usr/sbin:/sbin

if [[ ${1-} != --inside ]]; then
    [[ $# -gt 0 && $EUID -eq 0 ]] || { echo "usage, as root: $0 COMMAND..." >&2; exit 2; }
    if ! type sge_qmaster sge_execd qsub ip &>/dev/null; then
        apt-get update -qq
        # In a network of its own, so that the daemons which the packages start cannot be reached.
        export DEBIAN_FRONTEND=noninteractive
        packages=(--no-install-recommends gridengine-{master,exec,client} iproute2)
        apt-get install -qq --download-only "${packages[@]}"
        unshare --net --pid --fork --kill-child --mount-proc apt-get install -qq "${packages[@]}"
    fi
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$state" "$@"
    exit
fi

state=$2
shift 2
hostname node
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Without a second address, getaddrinfo finds no IPv4.
echo "127.0.0.1 node localhost" >"$state/hosts"
mount --bind "$state/hosts" /etc/hosts

export SGE_ROOT=/var/lib/gridengine SGE_CELL=default
for folder in "$SGE_ROOT/default" /var/spool/gridengine; do
    mount -t tmpfs tmpfs "$folder"
done
mkdir -p "$SGE_ROOT/default/common" /var/spool/gridengine/{spooldb,execd,qmaster/job_scripts}
sed 's/sgeadmin/none/' /usr/share/gridengine/default-bootstrap >"$SGE_ROOT/default/common/bootstrap"
echo node >"$SGE_ROOT/default/common/act_qmaster"
/usr/share/gridengine/scripts/init_cluster "$SGE_ROOT" default /var/spool/gridengine/spooldb root >/dev/null

sge_qmaster
for _ in {1..60}; do qconf -sh &>/dev/null && break; sleep 0.5; done
change() { # the key and value pairs in the listing on standard input, into a file
    local script=""
    while [[ $# -gt 0 ]]; do script+="s|^$1 .*|$1 $2|;"; shift 2; done
    sed "$script" >"$state/global"
}
{
    qconf -as node
    qconf -sconf | change min_uid 0 min_gid 0 && qconf -Mconf "$state/global"
    qconf -ssconf | change schedule_interval 0:0:1 && qconf -Msconf "$state/global"
    qconf -sq | change qname main hostlist node slots 4 load_thresholds NONE pe_list NONE
    qconf -Aq "$state/global"
} >"$state/setup.log" 2>&1
sge_execd
for _ in {1..120}; do
    if qstat -f | grep -q '^main@node .*lx[^ ]* *$'; then
        "$@" # Not exec: this shell is the namespace's init, and collects its orphans.
        exit
    fi
    sleep 0.5
done
echo "Grid Engine did not start:" >&2
tail -n 20 "$state/setup.log" /var/spool/gridengine/qmaster/messages >&2
exit 1
