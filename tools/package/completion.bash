# shellcheck shell=bash
# Bash completion for Fragcast's programs. It reads their --help, so it knows what the installed release knows.

_fragcast() {
  local program=${1/#\~\//$HOME/} word=$2 previous=$3 help words
  local command=()
  COMPREPLY=()
  if [[ ${program##*/} == fragcast ]] && ((COMP_CWORD > 1)); then command=("${COMP_WORDS[1]}"); fi
  help=$("$program" "${command[@]}" --help 2>/dev/null) || return 0

  # Bash makes three words of --name=value.
  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
  [[ $word == = ]] && word=
  if [[ $word == -* ]]; then
    words=$(sed -En 's/^  (-. \[ )?(--[a-z0-9-]+).*/\2/p' <<<"$help")
  elif [[ $previous =~ ^--[a-z0-9-]+$ ]]; then
    words=$(sed -En "s/^  $previous ([a-z0-9-]+(\|[a-z0-9-]+)+).*/\1/p" <<<"$help" | tr '|' ' ')
  else
    words=$(sed -En '/^Commands:$/,/^$/s/^  ([a-z-]+) .*/\1/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

# Where it offers nothing, bash offers file names.
complete -o default -F _fragcast fragcast fragcast-server fragcast-client
