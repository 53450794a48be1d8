# shellcheck shell=sh disable=SC2154,SC2086 # install.sh sets the paths, and no path or unit has a space.
# Changing the release or the settings under a running camera, with a way back at every moment.
FALLBACK=$PREFIX/fallback # What worked. The link exists only while a change is on trial, across a power cut too.
PREVIOUS=$PREFIX/previous # The release before the last upgrade, for --rollback.

version_of() {
    basename "$1"/lib/python3*/site-packages/camd-*.dist-info .dist-info | tr - ' '
}

# begin_trial RELEASE SETTINGS-CHANGE: notes in the running release what it runs with.
begin_trial() {
    rm -rf "$1/set-up"
    mkdir -m 700 "$1/set-up" # The settings may hold passwords.
    as_camd cat $SETTINGS >"$1/set-up/camd.toml"
    saved_profiles >"$1/set-up/profiles"
    units_in active,activating,failed >"$1/set-up/units"
    [ -z "$2" ] || touch "$1/set-up/replaced"
    # After a power cut, this copy goes back. Neither release's own installer may know how.
    cp -R "$deploy" "$1/set-up/deploy"
    install -m 644 "$files/systemd/camd-rollback.service" $UNITS/
    systemctl enable --quiet --no-reload camd-rollback.service
    sync
    ln -sn "$1" $FALLBACK
}

# pass_trial ACTION
pass_trial() {
    [ -L $FALLBACK ] || return 0
    case $1 in
    install) mv -T $FALLBACK $PREVIOUS ;;
    rollback) rm $PREVIOUS $FALLBACK ;;
    *) rm $FALLBACK ;;
    esac
    sync
}

accepts() {
    check_settings "$1" "$2" $SETTINGS >/dev/null 2>&1
}

# hand_state_to RELEASE UNIT...: before an older release can start, as it drops what it cannot read. The state
# is never put back from a copy, which would lose the alerts raised since.
hand_state_to() {
    older=$1
    shift
    [ $# = 0 ] || systemctl stop "$@" || true
    as_camd "$older/bin/python" -I - /var/lib/camd /var/lib/camd@* <"$deploy/older_state.py" || true
}

# did_not_start UNIT...
did_not_start() {
    for unit in "$@"; do journalctl --no-pager --lines 10 --output cat --unit "$unit" >&2; done
    [ -L $FALLBACK ] || echo "camd: installed, but $* did not start." >&2
    outcome=3
    exit $outcome
}

# switch_to RELEASE ACTION SETTINGS-CHANGE ENABLE. Only cameras that were watching can fail the trial.
switch_to() {
    watching=$(units_in active | xargs) others=$(units_in activating,failed | xargs) before=
    [ -z "$watching" ] || before=$(systemctl show --property=Id,StatusText $watching)
    # Other settings may name another camera or broker, which need not be online.
    [ -z "$3" ] || before=$(echo "$before" | sed s/online/offline/g)
    [ "$2" != rollback ] || hand_state_to "$1" $watching $others
    if [ -n "$4" ]; then # Before the unit, which without this link would pass for one that was turned off.
        mkdir -p $UNITS/multi-user.target.wants
        ln -sf $UNITS/camd.service $UNITS/multi-user.target.wants/
    fi
    make_current "$1"
    install_units "$1" "$system"
    if systemctl is-enabled --quiet camd.service; then
        case " $watching $others " in *" camd.service "*) ;; *) others="$others camd.service" ;; esac
    fi

    echo "Starting camd"
    stop_progress
    echo $watching $others | xargs -r systemctl stop || true
    echo $watching $others | xargs -r systemctl reset-failed 2>/dev/null || true # It zeroes the restarts.
    echo $others | xargs -r systemctl start --no-block
    if [ -n "$watching" ] && [ "$2" = keep-software ]; then
        systemctl start $watching || did_not_start $watching
    elif [ -n "$watching" ]; then
        systemctl start --no-block $watching
        echo "Seeing that it stays healthy for a minute"
        echo "$before" | $PYTHON -IB "$deploy/trial.py" $watching || did_not_start $watching
    fi
    pass_trial "$2"
    for unit in $others; do systemctl start "$unit" || did_not_start "$unit"; done
}

# Ends a trial that failed or was cut short. What the page saved meanwhile stays, if the old release takes it.
go_back() {
    fallback=$(readlink $FALLBACK) cameras=$(cat $FALLBACK/set-up/units)
    hand_state_to "$fallback" $cameras
    save_profiles "$(cat "$fallback/set-up/profiles")"
    if [ -e "$fallback/set-up/replaced" ] || ! accepts "$fallback" "$(saved_profiles)"; then
        write_private $INCOMING 640 <"$fallback/set-up/camd.toml" && replace_settings
    fi
    make_current "$fallback"
    install_units "$fallback" "$system"
    rm $FALLBACK
    if echo $cameras | xargs -r systemctl start; then
        echo "camd: the new set-up did not come up healthy, so the old one is running again: $(version_of "$fallback")."
    else
        echo "camd: the old set-up is back, but not every camera started. See: systemctl status 'camd*'"
    fi >&2
}
