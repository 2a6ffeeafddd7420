# Turns a --help page into a man page. Takes the variables `name` and `version`.

# Keeps troff from reading text as a request, and from curling what must be typed as it stands.
function escape(text,    out, i, c) {
  out = "\\&"
  for (i = 1; i <= length(text); i++) {
    c = substr(text, i, 1)
    out = out (c in special ? special[c] : c)
  }
  return out
}

function add(line) { body = body line "\n" }

function verbatim(line) { add(".nf\n" escape(substr(line, 3)) "\n.fi") }

# An option and its placeholder, or a command; then what it does.
function item(line,    size, term) {
  if (line ~ /^   /) {
    sub(/^ +/, "", line)
    add(escape(line))
    return
  }
  line = substr(line, 3)
  match(line, /^(-. \[ [^ ]+ \]|[^ ]+)( [A-Z][A-Z_=:.]*| [^ ]+\|[^ ]+)?( |$)/)
  size = RLENGTH
  term = substr(line, 1, size)
  line = substr(line, size + 1)
  sub(/ \[ /, ", ", term)
  sub(/ \]/, "", term)
  sub(/ $/, "", term)
  sub(/^ +/, "", line)
  add(".TP\n\\fB" escape(term) "\\fR")
  if (line != "") add(escape(line))
  if (section == "Commands") see = see ".BR " name "\\-" term " (1),\n"
}

BEGIN {
  special["\\"] = "\\e"
  special["-"] = "\\-"
  special["'"] = "\\(aq"
  special["`"] = "\\(ga"
}

{ sub(/ +$/, "") }

/^$/ {
  if (section == "Usage") {
    section = "Description"
    add(".SH DESCRIPTION")
  }
  next
}

/^[A-Z][A-Za-z ]*:$/ {
  section = substr($0, 1, length($0) - 1)
  if (section == "Usage") add(".SH SYNOPSIS")
  else if (section ~ /^(Options|Commands|Examples)$/) add(".SH " toupper(section))
  else add(".SS " section)
  next
}

section == "Usage" || section == "Examples" { verbatim($0); next }

section == "Description" {
  about = about (about == "" ? "" : " ") $0
  if (/^ /) verbatim($0)
  else add(escape($0))
  next
}

{ item($0) }

END {
  sub(/[.:;]( .*)?$/, "", about)
  print ".TH " toupper(name) " 1 \"\" \"" version "\" \"Fragcast\""
  print ".ad l\n.nh\n.SH NAME\n" name " \\- " substr(escape(tolower(substr(about, 1, 1)) substr(about, 2)), 3)
  printf "%s", body
  print ".SH EXIT STATUS"
  print ".IP 0\nSuccess. An answer is complete, even if empty."
  print ".IP 1\nThe system failed, as in writing or binding."
  print ".IP 2\nBad options or a bad query."
  print ".IP 3\nBad input or a damaged pack."
  print ".IP 4\nThe answer is incomplete."
  print ".IP 5\nThe query cannot run within \\-\\-memory."
  print ".SH SEE ALSO\n" see ".BR fragcast (1),\n.BR fragcast\\-server (1),\n.BR fragcast\\-client (1)"
}
