#!/bin/sh
# Restarts each camera that still runs on a system library that an update has replaced.
set -eu
units=$(systemctl list-units --plain --no-legend --state=active camd.service 'camd@*.service' | awk '{ print $1 }')
for unit in $units; do
    if grep -qs ' /usr/.* (deleted)$' "/proc/$(systemctl show --value --property=MainPID "$unit")/maps"; then
        systemctl try-restart --no-block "$unit"
    fi
done
