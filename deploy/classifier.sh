# shellcheck shell=sh
# The optional classifier. camd is whole without it, so nothing here may fail an install.

# add_classifier RELEASE [FILE]: the model, from FILE or the internet. It is kept beside the releases, so
# that an upgrade needs no second download, and an install that was cut short goes on with the first.
add_classifier() {
    echo "Installing the classifier"
    for package in "$1"/lib/python3*/site-packages/camd/classifier; do :; done
    [ -d "$package" ] || return 0
    mkdir -p "$PREFIX/models" "$package/fetched" || true
    # The last release may have got its model by hand. fetch-classifier checks it.
    ln -f "$PREFIX"/current/lib/python3*/site-packages/camd/classifier/fetched/* "$PREFIX/models/" 2>/dev/null || true
    { CAMD_MODEL_DIR=$PREFIX/models "$1/bin/camd" fetch-classifier ${2:+"$2"} &&
        ln -f "$PREFIX"/models/* "$package/fetched/"; } ||
        echo "camd: the classifier's model was not fetched. Going on without the classifier." >&2
}

has_classifier() {
    ls "$1"/lib/python3*/site-packages/camd/classifier/fetched/*.int8 >/dev/null 2>&1
}

has_profile() {
    case " $2 " in *" --profile $1 "*) ;; *) return 1 ;; esac
}

# with_model RELEASE PROFILE-OPTIONS OLD-PROFILE-OPTIONS: prints the options to save. The model is decided once,
# when indoor-care is chosen, so that an upgrade changes nothing, even one that repeats the first command.
with_model() {
    options=$2
    if ! has_profile indoor-care "$2" || has_profile classifier "$2" || has_profile second-look "$2"; then
        :
    elif has_profile indoor-care "$3"; then
        for model in second-look classifier; do
            ! has_profile $model "$3" || options="$options --profile $model"
        done
    elif { ask_release "$1" classifier suits "$2" &&
        check_settings "$1" "$2 --profile classifier" "$SETTINGS"; } >/dev/null 2>&1; then
        options="$options --profile classifier"
    fi
    echo "$options"
}

# report_classifier RELEASE PROFILE-OPTIONS: at every install, as a card keeps only the last one's words.
report_classifier() {
    ask_release "$1" classifier report "$2" 2>/dev/null ||
        echo "The classifier does not run here, so camd watches without it."
}
