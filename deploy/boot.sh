#!/bin/sh
# Runs at every boot of a prepared card: installs a wheel that was left on it, takes an edited camd.toml,
# and goes back a release when asked. Its unit runs it again after any exit with status 1.
set -eu
boot=/boot/firmware
deploy=$boot/camd/deploy
done_with=/var/lib/camd-boot
unfinished=$done_with/unfinished-upgrades # a line for each try that a restart cut short
mkdir -p $done_with
# shellcheck source=deploy/platform.sh
. $deploy/platform.sh
# shellcheck source=deploy/service.sh
. $deploy/service.sh
# shellcheck source=deploy/self_care.sh
. $deploy/self_care.sh
export CAMD_PROGRESS_FILE=/run/camd-progress.txt

is_set_up() {
    [ -f $UNITS/camd.service ]
}

# A unit of its own, so that the page stays up between tries. The installer stops it as camd starts.
show_progress() {
    systemctl is-active --quiet camd-progress.service ||
        systemd-run --quiet --collect --unit camd-progress --property DynamicUser=yes \
            --property AmbientCapabilities=CAP_NET_BIND_SERVICE \
            /usr/bin/python3 -IB $deploy/progress.py $CAMD_PROGRESS_FILE || true
}

finish() {
    status=$?
    case $status:${outcome:-1} in
    0:*) ;;
    *:1) echo retrying >>$CAMD_PROGRESS_FILE ;;
    *) echo refused >>$CAMD_PROGRESS_FILE ;;
    esac
    exit_with $status
}
trap finish EXIT

report() {
    { date && cat; } >$boot/camd-status.txt
    sync
}

# install_camd OPTION...: the outcome goes where a laptop can read it.
install_camd() {
    status=0
    sh $deploy/install.sh --from-card "$@" >$done_with/log 2>&1 || status=$?
    rm -f $unfinished
    case $status in 2 | 3) outcome=$status ;; esac
    # An upgrade that went back would only leave the home unwatched again at each boot.
    [ $status != 3 ] || rm -f "$boot"/camd/camd-*.whl
    tail -n 40 $done_with/log | report
    cat $done_with/log
    return $status
}

# has_changed FILE: since it was last taken. Checksums, as a Pi has no clock at boot.
has_changed() {
    [ -f "$1" ] && ! sha256sum --check --status "$done_with/${1##*/}" 2>/dev/null
}

taken() {
    sha256sum "$1" >"$done_with/${1##*/}"
}

# The installer tells an edit by comparing with the camd.toml that was last taken. 0.1.0 kept only its
# checksum, so look for a file that still matches.
keep_a_copy() {
    [ -f $done_with/camd.toml ] || return 0
    install -m 640 -g camd /dev/null $done_with/taken.new
    for reader in "cat $boot/camd.toml" "cat $boot/camd.toml.previous" "as_camd cat $SETTINGS"; do
        $reader >$done_with/taken.new 2>/dev/null || continue
        grep -q "^$(sha256sum <$done_with/taken.new | cut -c 1-64) " $done_with/camd.toml || continue
        sync $done_with/taken.new
        mv $done_with/taken.new $done_with/taken.toml
        return
    done
    rm $done_with/taken.new
}

# Any ending will do, as a laptop may hide it or add its own.
for request in "$boot"/[Cc]amd-rollback*; do
    [ -e "$request" ] || continue
    rm -f "$boot"/camd/camd-*.whl
    install_camd --rollback || [ -n "${outcome:-}" ] || exit
    rm -rf "$boot"/[Cc]amd-rollback*
    exit 0
done

[ -f $done_with/taken.toml ] || keep_a_copy
set -- --keep-software
for wheel in "$boot"/camd/camd-*.whl; do
    [ ! -f "$wheel" ] || set -- --from "$wheel" --with-broker
done
if has_changed $boot/camd/profiles.txt; then
    for name in $(tr -d '\r' <$boot/camd/profiles.txt); do set -- "$@" --profile "$name"; done
elif [ "$1" = --keep-software ] && is_set_up && ! has_changed $boot/camd.toml; then
    exit 0
fi

if ! is_set_up; then
    show_progress
    [ "$(self_care from-card)" = off ] || keep_wifi $boot/camd
    # cloud-init installs packages in its last stage. That follows multi-user.target, so no unit can be
    # ordered after it.
    ! command -v cloud-init >/dev/null || timeout 1800 cloud-init status --wait >/dev/null || true
elif [ "$1" = --from ]; then
    if [ "$(grep -sc '' $unfinished)" = 3 ]; then
        rm "$2" $unfinished
        echo "The upgrade is given up, as the board restarted during it three times. The old release stays." | report
        exit 0
    fi
    # The old release watches meanwhile, and a new venv each minute would wear the card out.
    ! grep -qsx retrying $CAMD_PROGRESS_FILE || sleep 540
    echo >>$unfinished
fi

if [ "$1" = --from ]; then
    echo "Installing. Leave the power on: a small board may take an hour." | report
    # The software first, so that a mistake in the settings does not cost the download again.
    if [ ! -e /opt/camd/current ]; then
        install_camd --software-only "$@"
        rm "$2"
        shift 3
        set -- --keep-software "$@"
    fi
fi
if has_changed $boot/camd.toml; then set -- "$@" --config $boot/camd.toml; fi
install_camd "$@"
rm -f "$boot"/camd/camd-*.whl
for file in $boot/camd.toml $boot/camd/profiles.txt; do
    [ ! -f "$file" ] || taken "$file"
done
keep_a_copy
