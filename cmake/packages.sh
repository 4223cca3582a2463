# For the scripts that build into $build: install_missing PACKAGE... installs what Debian lacks.

say() { echo "run: $*" >&2; }

install_missing() {
    if ! command -v dpkg-query >/dev/null; then
        [ -e "$build" ] || say "not a Debian system; this needs the likes of: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | sort -u) == installed ]] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    say "installing ${missing[*]}"
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null || { say "no sudo here; as root, run: apt-get install ${missing[*]}"; exit 1; }
        as_root=(sudo)
    fi
    # One dead package source must not stop an install that the others can serve.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}" >&2
}
