#!/bin/sh
# Runs each minute. After a failed handshake NetworkManager waits for someone to type the password again,
# whatever its retries are set to, so ask it to connect with the one that it has.
set -u
export LC_ALL=C

# saved_networks: those that are meant to connect by themselves, the last used first.
saved_networks() {
    nmcli --terse --fields TIMESTAMP,TYPE,AUTOCONNECT,UUID connection show | sort -rn |
        sed -n 's/^[0-9]*:802-11-wireless:yes://p'
}

nmcli --terse --fields TYPE,STATE,DEVICE device 2>/dev/null | while IFS=: read -r type state device; do
    case $type:$state in
    wifi:disconnected)
        for network in $(saved_networks); do
            nmcli --wait 45 connection up uuid "$network" ifname "$device" </dev/null >/dev/null 2>&1 || continue
            echo "$device is back on Wi-Fi."
            break
        done
        ;;
    # NetworkManager turns power saving off only as it connects, and a saved network may turn it on.
    wifi:connected) iw dev "$device" set power_save off 2>/dev/null || true ;;
    esac
done
