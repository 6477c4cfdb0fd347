# Prints each one-line mutant of a C file's functions as LINE|FUNCTION|NEW TEXT.

# Prints the line with the first `from` in it changed, if it has one.
function swap(from, to,    at) {
    at = index($0, from)
    if (at)
        print NR "|" name "|" substr($0, 1, at - 1) to substr($0, at + length(from))
}

/^[a-z].*\(.*[^;]$/ {
    name = $0
    sub(/\(.*/, "", name)
    sub(/.*[ *]/, "", name)
}
/^[{]/ { inside = 1 }
/^[}]/ { inside = 0 }

inside && /^ / {
    # Any statement but a declaration or a return may be left out.
    if ($0 ~ /;$/ && $0 !~ /^ *(return|[}]|[a-z_0-9]+ [*]*[a-z_]+ = )/)
        print NR "|" name "|    ;"
    swap(" + ", " - ")
    swap(" - ", " + ")
    swap(" += ", " = ")
    swap(" < ", " > ")
    swap(" >= ", " <= ")
    swap(" != ", " == ")
    swap("(!", "(")
    swap(" | 1", "")
    swap("HEAD(", "FOOT(")
    swap("FOOT(", "HEAD(")
    swap("AFTER(", "BEFORE(")
    swap("NEXT(", "PREV(")
    swap("PREV(", "NEXT(")
    swap("->next", "->prev")
    swap("->prev", "->next")
}
