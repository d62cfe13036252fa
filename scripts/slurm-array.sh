#!/usr/bin/env bash
# Run a configuration as a SLURM job array, and finalize it when every part has succeeded.
#
#   scripts/slurm-array.sh CONFIG.toml STORE.zarr PARTS [SBATCH OPTION]...
#
# Start it where gridsolar is on the PATH. Options such as --partition, --time, --cpus-per-task and
# --mem go to sbatch. If parts fail or reach their time limit, run the same line again.
set -euo pipefail

if [ $# -lt 3 ] || ! [[ $3 =~ ^[1-9][0-9]*$ ]]; then
    sed -n '2,7s/^# \?//p' "$0" >&2
    exit 2
fi
config=$1 store=$2 parts=$3
shift 3

# This finds mistakes before anything is queued, and reads the headers once for all parts.
gridsolar run "$config" -o "$store" --dry-run

# Paths reach the jobs as variables, so that none of their characters is taken for code.
export GRIDSOLAR_JOB_CONFIG=$config GRIDSOLAR_JOB_STORE=$store GRIDSOLAR_JOB_PARTS=$parts
options=(--parsable --cpus-per-task=4 --mem=4G --time=01:00:00 "$@" --export=ALL)

array=$(sbatch --job-name=gridsolar --array="0-$((parts - 1))" "${options[@]}" <<'JOB'
#!/bin/sh
exec gridsolar run "$GRIDSOLAR_JOB_CONFIG" -o "$GRIDSOLAR_JOB_STORE" \
    --part "$SLURM_ARRAY_TASK_ID/$GRIDSOLAR_JOB_PARTS"
JOB
)
last=$(sbatch --job-name=gridsolar-finalize --dependency="afterok:${array%%;*}" \
    --kill-on-invalid-dep=yes "${options[@]}" <<'JOB'
#!/bin/sh
exec gridsolar finalize "$GRIDSOLAR_JOB_STORE"
JOB
)
echo "Submitted the parts as job $array, and finalize as job $last."
