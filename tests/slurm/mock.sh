#!/bin/sh
# Stands in for each SLURM command that is a link to it, in a folder where it keeps its state.
# The file `fates` there says what becomes of each job in turn: refused, cancelled, or run.
# If there is a file `accounting`, sacct answers; otherwise it fails, as at a site without any.
here=$(dirname "$0")

list() {
    for file in "$here"/*.state; do
        [ -e "$file" ] && echo "$(basename "$file" .state)|$(cat "$file")"
    done
}

case $(basename "$0") in
sbatch)
    echo >>"$here/submissions"
    job=$(($(wc -l <"$here/submissions")))
    for word; do
        [ "${last:-}" = --output ] && log=$(dirname "$word")/$job.log
        case $word in --wrap=*) command=${word#--wrap=} ;; esac
        last=$word
    done
    case $(sed -n "${job}p" "$here/fates") in
    refused)
        echo "sbatch: error: Requested node configuration is not available" >&2
        exit 1
        ;;
    cancelled) echo CANCELLED >"$here/$job.state" ;;
    run)
        SLURM_JOB_ID=$job sh -c "$command" >"$log" 2>&1 && state=COMPLETED || state=FAILED
        echo $state >"$here/$job.state"
        ;;
    esac
    echo "$job"
    ;;
srun)
    while [ "${1#-}" != "$1" ]; do shift; done
    exec "$@"
    ;;
squeue) case $* in *%L*) echo 1:00:00 ;; *) list ;; esac ;;
sacct)
    [ -e "$here/accounting" ] || { echo "Slurm accounting storage is disabled" >&2 && exit 1; }
    case $* in *JobIdRaw*) list | sed 's/CANCELLED/CANCELLED by 1000/' ;; esac
    ;;
scontrol) printf 'MaxArraySize = 1001\nMinJobAge = 300 sec\n' ;;
sinfo) case $* in *version*) echo slurm 24.05.4 ;; *) echo 'main*' ;; esac ;;
esac
exit 0
