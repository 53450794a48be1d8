#!/bin/sh
# Runs at every boot of a prepared card: installs a wheel that was left on it, and takes an edited camd.toml.
set -eu
boot=/boot/firmware
done_with=/var/lib/camd-boot
mkdir -p $done_with

report() {
    { date && cat; } >$boot/camd-status.txt
    sync
}

# install_camd OPTION...: the outcome goes where a laptop can read it.
install_camd() {
    status=0
    sh $boot/camd/deploy/install.sh --from-card "$@" >$done_with/log 2>&1 || status=$?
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
    for copy in $boot/camd.toml $boot/camd.toml.previous /etc/camd/camd.toml; do
        if [ -f "$copy" ] && grep -qs "^$(sha256sum <"$copy" | cut -c 1-64) " $done_with/camd.toml; then
            install -m 640 -g camd "$copy" $done_with/taken.new && sync $done_with/taken.new
            mv $done_with/taken.new $done_with/taken.toml
            return
        fi
    done
}

[ -f $done_with/taken.toml ] || keep_a_copy
set -- --keep-software
for wheel in "$boot"/camd/camd-*.whl; do
    [ ! -f "$wheel" ] || set -- --from "$wheel" --with-broker
done
if has_changed $boot/camd/profiles.txt; then
    for name in $(tr -d '\r' <$boot/camd/profiles.txt); do set -- "$@" --profile "$name"; done
elif [ "$1" = --keep-software ] && [ -f /etc/systemd/system/camd.service ] && ! has_changed $boot/camd.toml; then
    exit 0
fi

if [ "$1" = --from ]; then
    echo "Installing. Leave the power on: a small board may take an hour." | report
    # The software first, so that a mistake in the settings does not cost the download again.
    [ -e /opt/camd/current ] || { install_camd --software-only "$@" && rm "$2" && shift 3 && set -- --keep-software "$@"; } ||
        exit
fi
if has_changed $boot/camd.toml; then set -- "$@" --config $boot/camd.toml; fi
install_camd "$@"
rm -f "$boot"/camd/camd-*.whl
for file in $boot/camd.toml $boot/camd/profiles.txt; do
    [ ! -f "$file" ] || taken "$file"
done
keep_a_copy
