#!/bin/sh
# set-memory-max.sh UNIT FILE: the one step of a start that needs root. FILE holds a number of MiB.
set -eu
# The service wrote the file, so read it with the service's rights, and take only digits.
mib=$(setpriv --reuid camd --regid camd --clear-groups head -c 9 "$2" 2>/dev/null | tr -cd 0-9)
[ -z "$mib" ] || systemctl set-property --runtime "$1" "MemoryMax=${mib}M"
