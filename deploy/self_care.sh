# shellcheck shell=sh
# What a board needs of its system to run with nobody on site. Each is a file of camd's own beside the system's.
CARE_CHOICE=/var/lib/camd-boot/self-care
CARE_SCRIPTS=/usr/local/lib/camd
WIFI_SETTINGS=/etc/NetworkManager/conf.d/zz-camd.conf # Last, as the last file wins.
WATCHDOG_SETTINGS=/etc/systemd/system.conf.d/10-camd.conf # Early, so that a system's own time wins.
UPDATE_SETTINGS=/etc/apt/apt.conf.d/52camd
UPDATE_UNIT=/etc/systemd/system/apt-daily-upgrade

# self_care [FROM-CARD]: prints on or off. A card's board is camd's own, and any other machine must ask.
self_care() {
    cat "${sysroot:-}$CARE_CHOICE" 2>/dev/null || { [ -n "${1:-}" ] && echo on; } || echo off
}

# put FILE: from standard input.
put() {
    mkdir -p "${1%/*}"
    cat >"$1"
}

reload_wifi() {
    nmcli general reload conf 2>/dev/null || true # There may be no NetworkManager.
}

# keep_wifi FILES: it needs no download, so that a first install can begin with it.
keep_wifi() {
    put $WIFI_SETTINGS <<'END'
[main]
# 0 is for ever. After a power cut the router is slower to start than the board.
autoconnect-retries-default=0

[connection-camd]
match-device=type:wifi
# 2 is off. A dozing radio delays alerts and drops the connection.
wifi.powersave=2
END
    install -D -m 644 -t $CARE_SCRIPTS "$1/deploy/rejoin-wifi.sh"
    install -m 644 "$1/systemd/camd-wifi.service" "$1/systemd/camd-wifi.timer" /etc/systemd/system/
    reload_wifi
    systemctl enable --quiet --now camd-wifi.timer
}

use_watchdog() {
    put $WATCHDOG_SETTINGS <<'END'
[Manager]
# The longest that a Raspberry Pi's watchdog takes on older kernels.
RuntimeWatchdogSec=15
END
}

# take_updates FILES: from the archives that the system itself trusts for unattended upgrades.
take_updates() {
    put $UPDATE_SETTINGS <<'END'
APT::Periodic::Update-Package-Lists "1";
APT::Periodic::Unattended-Upgrade "1";
APT::Periodic::CleanInterval "7";
Unattended-Upgrade::Automatic-Reboot "true";
END
    put $UPDATE_UNIT.timer.d/camd.conf <<'END'
[Timer]
# By day, since a restart leaves the home unwatched for a minute. A missed day is not made up at night.
OnCalendar=
OnCalendar=10:00
Persistent=false
END
    put $UPDATE_UNIT.service.d/camd.conf <<END
[Service]
# If CPU or memory runs short, the update gives way to the camera.
Nice=19
OOMScoreAdjust=500
ExecStartPost=-/bin/sh $CARE_SCRIPTS/after-updates.sh
END
    install -D -m 644 -t $CARE_SCRIPTS "$1/deploy/after-updates.sh"
    systemctl enable --quiet --no-reload apt-daily.timer apt-daily-upgrade.timer
}

# start_self_care FILES
start_self_care() {
    keep_wifi "$1"
    use_watchdog
    take_updates "$1"
    systemctl daemon-reload
    systemctl start apt-daily.timer apt-daily-upgrade.timer
}

stop_self_care() {
    [ -d $CARE_SCRIPTS ] || return 0
    systemctl disable --quiet --now camd-wifi.timer 2>/dev/null || true
    rm -rf $CARE_SCRIPTS $WIFI_SETTINGS $WATCHDOG_SETTINGS $UPDATE_SETTINGS $UPDATE_UNIT.*.d/camd.conf \
        /etc/systemd/system/camd-wifi.* /etc/systemd/system/timers.target.wants/camd-wifi.timer
    reload_wifi
    [ ! -d /run/systemd/system ] || systemctl daemon-reload
}
