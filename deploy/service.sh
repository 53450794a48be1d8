# shellcheck shell=sh
# The service's user, settings and units.
SETTINGS=/etc/camd/camd.toml
PROFILES_FILE=/etc/default/camd
INCOMING=/etc/camd/incoming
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

# ask_release RELEASE SCRIPT QUESTION PROFILE-OPTIONS: about a model, with only what the service can read.
ask_release() {
    # shellcheck disable=SC2086
    as_camd env -u CAMD_MODEL_DIR XDG_CACHE_HOME=/nonexistent \
        "$1/bin/python" "$1/deploy/$2.py" "$3" $4 --config "$SETTINGS"
}

# stage_settings RELEASE PROFILE-OPTIONS FILE [FROM-CARD]: leaves the new settings in $INCOMING if they are
# right. Only root may be able to read FILE.
stage_settings() {
    write_private $INCOMING 640 <"$3" || return
    [ -e $SETTINGS ] || avoid_a_taken_port || return
    result=0
    said=$({
        [ -z "${4:-}" ] || [ ! -f "$1/deploy/card_settings.py" ] || # The first release takes the file whole.
            as_camd "$1/bin/python" "$1/deploy/card_settings.py" $INCOMING /var/lib/camd-boot/taken.toml $SETTINGS
    } 2>&1 && check_settings "$1" "$2" $INCOMING 2>&1) || result=$?
    [ -z "$said" ] || printf '%s\n' "$said" | sed "s|$INCOMING|$(basename "$3" | tr -d '|&\134')|" >&2
    [ $result = 0 ] || as_camd rm -f $INCOMING
    return $result
}

port_is_free() {
    /usr/bin/python3 -I -c "import socket; socket.create_server(('', $1))" 2>/dev/null
}

shows_progress() {
    systemctl is-active --quiet camd-progress.service 2>/dev/null
}

stop_progress() {
    ! shows_progress || systemctl stop camd-progress.service
}

avoid_a_taken_port() {
    usual='^listen = "0\.0\.0\.0:80"'
    if as_camd grep -q "$usual" $INCOMING && ! port_is_free 80 && ! shows_progress; then
        as_camd sed -i "s/$usual/listen = \"0.0.0.0:8750\"/" $INCOMING || return
        echo "Another program has port 80, so the page is on port 8750."
    fi
}

replace_settings() {
    [ ! -e $SETTINGS ] || as_camd cp -f $SETTINGS $SETTINGS.previous
    as_camd sync $INCOMING
    as_camd mv -f $INCOMING $SETTINGS
}

# install_units RELEASE SYSTEM
install_units() {
    install -m 644 "$1/systemd/camd.service" "$1/systemd/camd@.service" $UNITS/
    if [ "$2" = jetpack ]; then
        groupadd --system --force render
        install -D -m 644 "$1/systemd/jetson.conf" $UNITS/camd.service.d/jetson.conf
        install -D -m 644 "$1/systemd/jetson.conf" $UNITS/camd@.service.d/jetson.conf
    fi
    if [ -f "$1/systemd/camd-code.service" ]; then # A rollback may be to a release without it.
        install -m 644 "$1/systemd/camd-code.service" $UNITS/
        systemctl enable --quiet --no-reload camd-code.service
    fi
    sync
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
        stop_progress
        units_in active,activating,failed | xargs -r systemctl stop
        units_in failed | xargs -r systemctl reset-failed
    fi
    for name in camd camd@ camd-boot camd-code camd-rollback; do
        rm -f "$UNITS/$name.service" "$UNITS/$name.service.d/jetson.conf" "$UNITS"/*.wants/"$name.service"
    done
    rm -f "$UNITS"/*.wants/camd@*.service
    rmdir $UNITS/camd-boot.service.wants 2>/dev/null || true
    rm -rf /var/cache/camd /var/cache/camd@*
    [ ! -d /run/systemd/system ] || systemctl daemon-reload
}

remove_settings_and_state() {
    # The list of used codes goes, so the card's code must go too.
    rm -f /boot/firmware/camd-code.txt /boot/firmware/camd/first-code.sha256
    rm -rf /etc/camd $PROFILES_FILE $PROFILES_FILE@* /var/lib/camd /var/lib/camd@* /var/lib/camd-boot \
        $UNITS/camd.service.d $UNITS/camd@*.service.d
    ! getent passwd camd >/dev/null || userdel camd
}
