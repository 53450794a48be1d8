# shellcheck shell=sh
# The optional pose model. camd is whole without it, so nothing here may fail an install.

# add_second_look RELEASE: LiteRT and the model.
add_second_look() {
    echo "Installing the second look"
    for pose in "$1"/lib/python3*/site-packages/camd/pose; do :; done
    [ -d "$pose" ] || return 0
    # Asked for camd[second-look], a pip that finds no LiteRT would try an index's unrelated camd instead.
    { "$1/bin/python" -B "$1/deploy/requirements.py" second-look >"$1/second-look.txt" &&
        pip_install "$1" --only-binary :all: --requirement "$1/second-look.txt"; } ||
        { echo "camd: LiteRT did not install. Going on without the second look." >&2 && return; }
    # An upgrade needs no second download. fetch-model checks the copy's hash.
    cp -R "$PREFIX"/current/lib/python3*/site-packages/camd/pose/fetched "$pose/" 2>/dev/null || true
    # Left to itself, it would be content with a model in root's cache, which the service cannot read.
    CAMD_MODEL_DIR=$pose/fetched "$1/bin/camd" fetch-model ||
        echo "camd: the pose model was not fetched. Going on without the second look." >&2
}

# ask_second_look RELEASE ARGUMENT...: with only what the service can read.
ask_second_look() {
    folder=$1
    shift
    as_camd env -u CAMD_MODEL_DIR XDG_CACHE_HOME=/nonexistent "$folder/bin/python" "$folder/deploy/second_look.py" "$@"
}

has_profile() {
    case " $2 " in *" --profile $1 "*) ;; *) return 1 ;; esac
}

# with_second_look RELEASE PROFILE-OPTIONS OLD-PROFILE-OPTIONS: prints the options to save. It is decided once,
# when indoor-care is chosen, so that an upgrade changes nothing, even one that repeats the first command.
with_second_look() {
    if ! has_profile indoor-care "$2" || has_profile second-look "$2"; then
        false
    elif has_profile indoor-care "$3"; then
        has_profile second-look "$3"
    else
        { ask_second_look "$1" suits && check_settings "$1" "$2 --profile second-look" "$SETTINGS"; } >/dev/null 2>&1
    fi && echo "$2 --profile second-look" || echo "$2"
}

# report_second_look RELEASE PROFILE-OPTIONS: at every install, as a card keeps only the last one's words.
report_second_look() {
    # shellcheck disable=SC2086
    ask_second_look "$1" report $2 --config "$SETTINGS" 2>/dev/null ||
        echo "The second look does not run here, so camd watches by silhouettes alone."
}
