#!/bin/sh
# Puts the ntfy server in /usr/local/bin, for the tests. Debian 12 has none, but runs the one from Debian 13.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
apt-get update -qq
if ! apt-get download -qq ntfy 2>/dev/null || ! dpkg-deb --contents ntfy_*.deb | grep -q 'server.yml'; then
    rm -f ntfy_*.deb
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    [ -n "$mirror" ] || { echo "This system packages no ntfy server. Put one on the PATH." >&2 && exit 1; }
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >sources.list
    mkdir -p lists/partial
    # Lists of its own, so that the system never sees another release's packages.
    set -- -qq -o Dir::Etc::SourceList="$scratch/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch" -o APT::Sandbox::User=root
    apt-get "$@" update
    apt-get "$@" download ntfy
fi
dpkg-deb --extract ntfy_*.deb .
install usr/bin/ntfy /usr/local/bin/ntfy
