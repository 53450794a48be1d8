# shellcheck shell=sh
# The service's user, settings and units.
SETTINGS=/etc/camd/camd.toml
PROFILES_FILE=/etc/default/camd
UNITS=/etc/systemd/system

# The service owns /etc/camd and could leave links there, so root never writes in it.
as_camd() {
    (cd / && setpriv --reuid camd --regid camd --clear-groups "$@")
}

# write_private FILE MODE: from standard input, whole or not at all.
write_private() {
    # shellcheck disable=SC2016
    as_camd sh -ec 'umask 077; rm -f "$1.new"; cat >"$1.new"; chmod "$2" "$1.new"; sync "$1.new"; mv -f "$1.new" "$1"' \
        sh "$@"
}

create_user() {
    getent passwd camd >/dev/null ||
        useradd --system --user-group --home-dir /var/lib/camd --no-create-home --shell /usr/sbin/nologin camd
    install -d -o camd -g camd -m 750 /etc/camd
}

create_web_password() {
    [ -s /etc/camd/web-password ] ||
        head -c 15 /dev/urandom | base32 | tr '[:upper:]' '[:lower:]' | write_private /etc/camd/web-password 400
}

save_profiles() {
    printf '# Options for camd.service and camd@.service. Later profiles win.\nCAMD_PROFILES="%s"\n' "$1" \
        >$PROFILES_FILE
}

saved_profiles() {
    sed -n 's/^CAMD_PROFILES=//p' $PROFILES_FILE 2>/dev/null | tr -d '"'
}

# check_settings RELEASE PROFILE-OPTIONS FILE: fails, saying why, if the daemon would refuse them.
check_settings() {
    # shellcheck disable=SC2086
    as_camd "$1/bin/python" "$1/deploy/memory_max.py" $2 --config "$3"
}

# The same, for a file that only root may be able to read.
check_new_settings() {
    write_private /etc/camd/incoming 600 <"$3"
    result=0
    said=$(check_settings "$1" "$2" /etc/camd/incoming 2>&1) || result=$?
    as_camd rm -f /etc/camd/incoming
    [ $result = 0 ] || printf '%s\n' "$said" | sed "s|/etc/camd/incoming|$(basename "$3" | tr -d '|&\134')|" >&2
    return $result
}

replace_settings() {
    [ ! -e $SETTINGS ] || as_camd cp -f $SETTINGS $SETTINGS.previous
    write_private $SETTINGS 640 <"$1"
}

# install_units RELEASE SYSTEM
install_units() {
    install -m 644 "$1/systemd/camd.service" "$1/systemd/camd@.service" $UNITS/
    if [ "$2" = jetpack ]; then
        groupadd --system --force render
        install -D -m 644 "$1/systemd/jetson.conf" $UNITS/camd.service.d/jetson.conf
        install -D -m 644 "$1/systemd/jetson.conf" $UNITS/camd@.service.d/jetson.conf
    fi
    systemctl daemon-reload
}

# units_in STATES: the cameras' units in one of these states.
units_in() {
    systemctl list-units --plain --no-legend --all --state="$1" camd.service 'camd@*.service' | awk '{ print $1 }'
}

# Raspberry Pi kernels ignore MemoryMax unless asked.
enable_memory_accounting() {
    cmdline=/boot/firmware/cmdline.txt
    if [ -f $cmdline ] && ! grep -q cgroup_enable=memory $cmdline; then
        sed -i '1s/^/cgroup_enable=memory /' $cmdline
        echo "Added cgroup_enable=memory to $cmdline. The memory limit applies from the next boot."
    fi
}

remove_service() {
    if [ -d /run/systemd/system ]; then
        units_in active,activating,failed | xargs -r systemctl stop
        units_in failed | xargs -r systemctl reset-failed
    fi
    for name in camd camd@ camd-boot; do
        rm -f "$UNITS/$name.service" "$UNITS/$name.service.d/jetson.conf"
    done
    (cd $UNITS && rm -f ./*.wants/camd.service ./*.wants/camd@*.service ./*.wants/camd-boot.service)
    rm -rf /var/cache/camd /var/cache/camd@*
    [ ! -d /run/systemd/system ] || systemctl daemon-reload
}

remove_settings_and_state() {
    rm -rf /etc/camd $PROFILES_FILE $PROFILES_FILE@* /var/lib/camd /var/lib/camd@* /var/lib/camd-boot \
        $UNITS/camd.service.d $UNITS/camd@*.service.d
    ! getent passwd camd >/dev/null || userdel camd
}
