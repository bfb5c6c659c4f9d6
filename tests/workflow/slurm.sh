#!/usr/bin/env bash
# Usage: slurm.sh SCRATCH COMMAND...
# Runs a command beside a one-node SLURM. Call it in mount, network, PID and UTS namespaces of its own:
# the machine's /etc/slurm and ports are then out of reach, and every daemon ends with the script.
set -euo pipefail
[ $$ = 1 ] || { echo "slurm.sh must be the first process of a new PID namespace" >&2; exit 2; }
state=$1
shift
hostname localhost
ip link set lo up
# getaddrinfo offers no IPv4 address while loopback's first is the only one.
ip address add 127.0.0.2/8 dev lo
# Jobs lose SLURM_CONF, so the config has to be at its usual place.
mount -t tmpfs none /etc/slurm
mount -t tmpfs none /run
mkdir -p /run/munge /run/mysqld "$state"/{control,node,db}

cat > /etc/slurm/slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=$state/control
SlurmdSpoolDir=$state/node
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
END
cat > /etc/slurm/slurmdbd.conf <<END
DbdHost=localhost
DbdAddr=127.0.0.1
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
END
chmod 600 /etc/slurm/slurmdbd.conf

wait_for() {
  for _ in $(seq 120); do "$@" >/dev/null 2>&1 && return; sleep 0.5; done
  echo "gave up waiting for: $*" >&2
  tail "$state"/*.log >&2
  exit 1
}

head -c 128 /dev/urandom > "$state/munge.key"
chmod 600 "$state/munge.key"
munged --foreground --force --key-file="$state/munge.key" --seed-file="$state/seed" &> "$state/munge.log" &
mariadb-install-db --no-defaults --datadir="$state/db" &> "$state/db.log"
mariadbd --no-defaults --user=root --datadir="$state/db" --skip-grant-tables --bind-address=127.0.0.1 &>> "$state/db.log" &
wait_for mariadb-admin --no-defaults ping
slurmdbd -D &> "$state/dbd.log" &
wait_for sacctmgr -n list cluster
slurmctld -D &> "$state/control.log" &
slurmd -D &> "$state/node.log" &
wait_for sh -c 'sinfo -h | grep -w idle'

# Cancel the first job that runs, so that the caller can see it retried.
(wait_for sh -c 'squeue -h -t R | grep .' && scancel "$(squeue -h -t R -o %i | head -1)") &
"$@"
sacct -X -n -o state
