# Prints each one-line mutant of a C file's functions as KIND|LINE|FUNCTION|NEW TEXT.

BEGIN { LIST_CALL = "^ *(push_block|pull_block|list_insert|list_remove|insert_free|remove_free|claim)[(]" }

# Prints the line with the first `from` in it changed, if it has one.
function swap(from, to,    at) {
    at = index($0, from)
    if (at)
        print "change|" NR "|" name "|" substr($0, 1, at - 1) to substr($0, at + length(from))
}

/^[a-z].*\(.*[^;]$/ {
    name = $0
    sub(/\(.*/, "", name)
    sub(/.*[ *]/, "", name)
}
/^[{]/ { inside = 1 }
/^[}]/ { inside = 0 }
/The heap checker/ { exit }

inside && /^ / {
    # Any statement but a declaration or a return may be left out.
    if ($0 ~ /;$/ && last !~ /[,(=&|?:]$/ && $0 !~ /^ *(const|return|[}]|[a-z_0-9]+ [*]*[a-z_]+ = )/)
        print ($0 ~ LIST_CALL ? "list|" : "delete|") NR "|" name "|    ;"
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

{ last = $0 }
