# shellcheck shell=bash
# What tools/check-arm and tools/check-packages share: a scratch folder, servers that end with the script, and
# the comparison of answers.

work=$(mktemp -d)

clean_up() {
  local id
  for id in $(jobs -pr); do kill "$id" 2>/dev/null || true; done
  wait
  rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 130' INT
trap 'exit 143' TERM

step() { printf '\n== %s\n' "$*"; }

fail() {
  echo "$0: $*" >&2
  exit 1
}

# serve SERVER INPUT: broadcasts in the background, and sets `endpoint`. Clients wait for it by themselves.
serve() {
  endpoint=ipc://$(mktemp -u "$work/XXXXXX")
  "$1" "$2" --bind "$endpoint" --rate 100M 2>"$work/server.log" &
}

# same_answer EXPECTED COMMAND...: the command must succeed, and print what that file holds.
same_answer() {
  [[ -s $1 ]] || fail "the answer is empty, which shows nothing: ${*:2}"
  "${@:2}" >"$work/answer" || fail "exit $? from: ${*:2}"
  cmp "$1" "$work/answer" || fail "another answer from: ${*:2}"
}
