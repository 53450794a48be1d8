#!/bin/sh
# Installs, upgrades or removes camd as a service. See docs/install.md.
set -eu
umask 022
deploy=$(dirname "$(realpath "$0")")
files=$(dirname "$deploy")
# shellcheck source=deploy/platform.sh
. "$deploy/platform.sh"
# shellcheck source=deploy/software.sh
. "$deploy/software.sh"
# shellcheck source=deploy/service.sh
. "$deploy/service.sh"
# shellcheck source=deploy/second_look.sh
. "$deploy/second_look.sh"
# shellcheck source=deploy/classifier.sh
. "$deploy/classifier.sh"
# shellcheck source=deploy/switching.sh
. "$deploy/switching.sh"
# shellcheck source=deploy/self_care.sh
. "$deploy/self_care.sh"

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [OPTION]...
Installs camd and starts it. Run it again to upgrade: settings and state are kept,
and an upgrade that does not come up healthy goes back by itself.

  --config FILE     use these settings; the old ones stay as /etc/camd/camd.toml.previous
  --profile NAME    a profile to lay over the board's own, such as indoor-care; repeatable
  --with-broker     also install mosquitto, which listens on this machine only
  --with-tools      also install what camd analyze, eval, study and unwarp need
  --classifier-file FILE
                    take the classifier's model from FILE instead of downloading 372 MB
  --self-care       rejoin Wi-Fi, turn its power saving off, use the hardware watchdog and take security
                    updates; it is remembered, and is the default only on a prepared card
  --no-self-care    undo that
  --rollback        go back to the release before the last upgrade
  --new-code        for a forgotten password: make a new claim code, keeping settings and software
  --from SOURCE     a wheel, a folder or a git+ URL (default: this checkout)
  --keep-software   keep the installed release: only build kernels, apply settings and restart
  --software-only   only packages and the venv, for an image that another machine will boot
  --from-card       for the boot service: take only the edits in --config, and never print the code
  --dry-run         say what was detected, and change nothing
  --uninstall       remove camd, keeping settings and state; with --purge, those too

Exit status: 1 a step failed, 2 refused, 3 the service did not start or stay healthy.
END
}

action=install source='' config='' profiles='' broker='' tools='' purge='' new_code='' from_card='' model_file=''
care_choice='' outcome=''
while [ $# -gt 0 ]; do
    case $1 in
    --config | --profile | --from | --classifier-file)
        [ $# -gt 1 ] || refuse "$1 needs a value."
        case $1 in
        --config) config=$2 ;;
        --classifier-file) model_file=$(realpath -e -- "$2") || refuse "$1 $2: there is no such file." ;;
        --from) source=${2:-$(refuse "--from needs a value.")} ;;
        --profile)
            case $2 in "" | -* | *[!a-z0-9-]*) refuse "--profile $2: expected a name such as indoor-care." ;; esac
            profiles="$profiles --profile $2"
            ;;
        esac
        shift
        ;;
    --with-broker) broker=mosquitto ;;
    --with-tools) tools=yes ;;
    --self-care) care_choice=on ;;
    --no-self-care) care_choice=off ;;
    --purge) purge=yes ;;
    --new-code) new_code=--new ;;
    --from-card) from_card=yes ;;
    --dry-run) dry_run=yes ;;
    --keep-software | --software-only | --rollback | --uninstall)
        [ "$action" = install ] || refuse "$1 cannot go with --$action."
        action=${1#--}
        ;;
    -h | --help) usage && exit ;;
    *) refuse "unknown option $1. See --help." ;;
    esac
    shift
done
[ -z "$purge" ] || [ "$action" = uninstall ] || refuse "--purge goes with --uninstall."
[ -z "$config" ] || [ -f "$config" ] || refuse "--config $config: there is no such file."
if [ "$action" = rollback ] && [ -n "$source$config$profiles$broker$tools$new_code$model_file$care_choice" ]; then
    refuse "--rollback takes no other option."
fi
[ -z "$care_choice" ] || [ "$action" != uninstall ] || refuse "--uninstall ends self-care, and takes no choice about it."
if [ -n "$new_code" ]; then
    case $action in software-only | uninstall) refuse "--new-code cannot go with --$action." ;; esac
    if [ -f "$sysroot$PREFIX/current/deploy/claim.py" ]; then
        [ -n "$source" ] || action=keep-software
    elif [ "$action" = keep-software ]; then
        refuse "no camd that takes a code is installed. Leave out --keep-software."
    fi
fi
case $tools$action in yeskeep-software | yesuninstall) refuse "--with-tools cannot go with --$action." ;; esac
[ -z "$model_file" ] || [ "$action" != uninstall ] || refuse "--classifier-file cannot go with --uninstall."
case ${source:=$files} in
git+*) git=git ;;
*) source=$(realpath -e -- "$source") || refuse "--from: expected a wheel, a folder or a git+ URL." ;;
esac

system=$(detect_system)
board=$(detect_board_profile)
packages="$(system_packages "$system" | xargs)${broker:+ $broker}${git:+ git}"
care=${care_choice:-$(self_care "$from_card")}
[ "$care" = off ] || packages="$packages unattended-upgrades"
if [ -n "${dry_run:-}" ]; then
    printf 'Action: %s\nSystem: %s\nBoard: %s\nPackages: %s\n' "$action" "$system" "${board:-generic}" "$packages"
    echo "Self-care: $care"
    exit
fi
[ "$(id -u)" = 0 ] || refuse "run this as root, with sudo."

exec 9>/run/camd-install.lock
flock --nonblock 9 || { echo "camd: another install is running." >&2 && exit 1; }
trap 'exit_with $?' EXIT

if [ "$action" = uninstall ]; then
    remove_service
    stop_self_care
    remove_swap
    [ "$(readlink /usr/local/bin/camd)" != $PREFIX/current/bin/camd ] || rm /usr/local/bin/camd
    rm -rf $PREFIX/current $PREVIOUS $FALLBACK $PREFIX/release-* $PREFIX/models
    rmdir $PREFIX 2>/dev/null || true # A checkout may live there too.
    if [ -n "$purge" ]; then remove_settings_and_state; else echo "Kept /etc/camd and /var/lib/camd*."; fi
    echo "camd is removed. System packages stay."
    exit
fi

if [ "$action" = software-only ]; then
    [ ! -f $UNITS/camd.service ] || refuse "camd is set up here already. Leave out --software-only."
else
    [ -d /run/systemd/system ] || refuse "systemd is not running. In a chroot or an image, use --software-only."
fi

# However this script ends, a change that has not passed its trial is undone.
finish() {
    status=$?
    set +e
    trap '' INT TERM HUP PIPE
    [ ! -L $FALLBACK ] || go_back
    remove_swap
    remove_other_releases
    exit_with $status
}
trap finish EXIT
trap 'outcome=130; exit $outcome' INT TERM HUP PIPE
[ -d $FALLBACK/set-up ] || rm -f $FALLBACK # An older installer has removed the release.
if [ -L $FALLBACK ]; then # The last run was cut short.
    [ "$action" != rollback ] || exit 0
    go_back
fi
if [ -n "$profiles" ] || [ ! -f $PROFILES_FILE ]; then
    profiles="${board:+--profile $board}$profiles"
else
    profiles=$(saved_profiles)
fi

previous=$(current_release)
case $action in
keep-software)
    [ -n "$previous" ] || refuse "camd is not installed yet. Leave out --keep-software."
    release=$previous
    [ "$care_choice" != on ] || install_packages unattended-upgrades
    [ -z "$model_file" ] || add_classifier "$release" "$model_file"
    ;;
rollback)
    [ -d $PREVIOUS/set-up ] || refuse "there is no earlier release to go back to."
    release=$(readlink $PREVIOUS)
    accepts "$release" "$profiles" || profiles=$(cat "$release/set-up/profiles")
    if ! accepts "$release" "$profiles"; then
        config=$release/set-up/camd.toml
        echo "$(version_of "$release") does not take today's settings, so it gets those that it last ran with."
        echo "CHECK THE CAMERAS AND PHONES ON THE PAGE. Today's settings stay as $SETTINGS.previous."
    fi
    ;;
*)
    [ ! -d "$source" ] || [ -f "$source/pyproject.toml" ] || refuse "name the new version with --from."
    export TMPDIR=/var/tmp # /tmp may be in memory, of which a small board has too little.
    step packages
    # shellcheck disable=SC2086
    install_packages $packages
    step software
    mkdir -p $PREFIX
    release=$(mktemp -d $PREFIX/release-XXXXXX)
    make_release "$release" "$source" "$files" "$tools"
    step models
    add_second_look "$release"
    add_classifier "$release" "$model_file"
    # Nobody will run a card's first install again, so it does without the model only if the network is up.
    if [ -n "$from_card" ] && [ -z "$previous" ] && ! has_classifier "$release"; then
        is_online "$release"
        add_classifier "$release"
    fi
    ;;
esac
create_user
[ -z "$care_choice$from_card" ] || echo "$care" | put $CARE_CHOICE
if [ "$action" = software-only ]; then
    make_current "$release"
    exit
fi

# Until the switch, the old release goes on watching, and a failure leaves it as it was.
step kernels
if [ "$action" = install ] && [ -e $SETTINGS ]; then
    build_kernels "$release" # All, so that no camera stops watching to build one that its settings need.
elif [ "$action" != rollback ]; then
    # shellcheck disable=SC2086
    build_kernels "$release" --needed $profiles ${config:+--config "$config"}
fi
step starting
[ -n "$config" ] || [ -e $SETTINGS ] || config=$deploy/camd.toml
if [ -n "$config" ]; then
    [ "$action" = rollback ] || only_edits=$from_card
    stage_settings "$release" "$profiles" "$config" "${only_edits:-}" ||
        refuse "the settings and the service are unchanged."
    as_camd cmp -s $INCOMING $SETTINGS || changed=yes
else
    check_settings "$release" "$profiles" $SETTINGS || refuse "the service is unchanged."
fi
# Whoever has turned the plain unit off, to use only the template, keeps it off.
[ -f $UNITS/camd.service ] || enable=yes
if [ -z "${enable:-}" ] && [ -n "$previous" ] && [ -e $SETTINGS ]; then begin_trial "$previous" "${changed:-}"; fi
[ -z "$config" ] || replace_settings
# Both files are made after the code, so an install that was cut short is still a fresh one.
[ -e $PROFILES_FILE ] || [ -e /etc/camd/web-password ] || fresh=--fresh
[ -n "$from_card" ] || show=--show
# shellcheck disable=SC2086
next_steps=$($PYTHON -B "$deploy/claim.py" ${fresh:-} $new_code ${show:-})
old_profiles=$(saved_profiles)
[ "$action" = rollback ] || profiles=$(with_model "$release" "$profiles" "$old_profiles")
if [ ! -f $PROFILES_FILE ] || [ "$profiles" != "$old_profiles" ]; then save_profiles "$profiles"; fi
# Now, as the new release's first looks would slow the one that is timed.
about_classifier=$(report_classifier "$release" "$profiles")
create_web_password
enable_memory_accounting
[ -z "${fresh:-}" ] || systemctl enable --quiet --now avahi-daemon.service || true
if [ "$care" = on ]; then start_self_care "$files"; else stop_self_care; fi

switch_to "$release" "$action" "${changed:-}" "${enable:-}"
echo "camd is installed: $(version_of "$release"). Settings: $SETTINGS. Is it watching? systemctl status camd"
echo "$about_classifier"
report_second_look "$release" "$profiles"
if systemctl is-enabled --quiet camd.service || [ -n "$new_code" ]; then
    printf '\n%s\n' "$next_steps"
    systemctl is-active --quiet avahi-daemon.service || echo "avahi-daemon is off, so no .local address opens."
fi
