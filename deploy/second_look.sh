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

# report_second_look RELEASE PROFILE-OPTIONS: it says nothing while the second look is off.
report_second_look() {
    ask_release "$1" second_look report "$2" 2>/dev/null ||
        echo "The second look does not run here, so camd watches without it."
}
