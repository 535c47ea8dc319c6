#!/usr/bin/env bash
# A real one-node Slurm for the tests: on loopback only, with all its state in a temporary folder.
# Needs root, and Debian's munge, slurmctld, slurmd and slurm-client.
#
#   CASTPATH_TEST_SLURM=$(.ci/slurm.sh start) && export CASTPATH_TEST_SLURM
#   .ci/slurm.sh stop "$CASTPATH_TEST_SLURM"
set -euo pipefail
PATH=$PATH:/usr/sbin
CLUSTER=castpath-test
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SCANCEL_@}" "${!SQUEUE_@}" "${!SINFO_@}"

fail() {
    echo "slurm.sh: $*" >&2
    exit 1
}

# Try a command five times a second, for up to $1 seconds.
within() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }
# A process id can be reused, so a daemon is known by the folder in its command line.
is_gone() { ! grep -qsF "$folder" "/proc/$1/cmdline"; }

free_ports() {
    python3 -c '
import socket
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(one.getsockname()[1] for one in held))'
}

start() {
    ((EUID == 0)) || fail "slurmd must run as root."
    for tool in munged slurmctld slurmd sbatch; do
        command -v $tool >/dev/null || fail "no $tool. Install munge, slurmctld, slurmd and slurm-client."
    done
    # The daemons can bind only to every address, or to the one that the host's name has.
    local host address ports
    host=$(hostname -s)
    address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
    [[ $address == 127.* ]] || fail "$host is ${address:-unknown}, not loopback. Map it to 127.0.0.1 in /etc/hosts."
    read -ra ports < <(free_ports)

    folder=$(mktemp -d -t castpath-slurm.XXXXXX)
    chmod 755 "$folder"
    mkdir "$folder/state" "$folder/spool"
    (umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
    export SLURM_CONF=$folder/slurm.conf
    cat >"$SLURM_CONF" <<CONF
ClusterName=$CLUSTER
SlurmctldHost=$host($address)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=2 RealMemory=4096
PartitionName=test Nodes=$host Default=YES MaxTime=INFINITE State=UP
CONF
    trap 'tail -n 20 "$folder"/*.log >&2; stop "$folder"' EXIT
    {
        munged --socket="$folder/munge.socket" --key-file="$folder/munge.key" --pid-file="$folder/munged.pid" \
            --log-file="$folder/munged.log" --seed-file="$folder/munged.seed"
        slurmctld -f "$SLURM_CONF"
        slurmd -f "$SLURM_CONF"
    } </dev/null >>"$folder/start.log" 2>&1
    within 30 node_is_idle || fail "the node did not come up."
    trap - EXIT
    echo "$folder"
}

stop() {
    folder=$1
    export SLURM_CONF=$folder/slurm.conf
    grep -qsx "ClusterName=$CLUSTER" "$SLURM_CONF" || fail "'$folder' is not a folder that start printed."
    if scancel --partition=test 2>/dev/null; then within 40 queue_is_empty || true; fi
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$folder/$daemon.pid" 2>/dev/null) || continue
        is_gone "$pid" || kill "$pid"
        within 10 is_gone "$pid" || kill -KILL "$pid"
    done
    rm -rf "$folder"
}

case ${1:-} in
start) start ;;
stop) stop "${2:-${CASTPATH_TEST_SLURM:-}}" ;;
*) fail "usage: slurm.sh start | slurm.sh stop FOLDER" ;;
esac
