#!/bin/sh
# Runs once, early in a prepared card's boot, when there may be no network. camd-boot.service does the rest.
set -eu
boot=/boot/firmware
install -m 644 $boot/camd/deploy/camd-boot.service /etc/systemd/system/
systemctl enable camd-boot.service
# Called from Imager's firstrun.sh instead, which reboots next, the command line does not name this file.
if grep -q camd/deploy/hook.sh $boot/cmdline.txt; then
    sync
    sed -i 's| systemd.run=[^ ]*camd/deploy/hook.sh.* systemd.unit=graphical.target||' $boot/cmdline.txt
    systemctl start --no-block camd-boot.service
fi
