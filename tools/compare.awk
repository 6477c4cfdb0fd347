# Makes a table, or with -v csv=1 a CSV file, of compare.sh's records: a line
# `allocator NAME`, then either `problem TEXT` or the output of mdriver --json.

# A member's value on the current line. mdriver escapes a quote as \u0022.
function member(key,    text) {
    text = substr($0, index($0, "\"" key "\": ") + length(key) + 4)
    if (text !~ /^"/)
        return text + 0
    text = substr(text, 2)
    sub(/(\\n|").*/, "", text)
    gsub(/\\u0022/, "\"", text)
    gsub(/\\u003c/, "<", text)
    return text
}

# A spreadsheet runs a cell as a formula if it starts with one of these.
function quoted(text) {
    gsub(/"/, "\"\"", text)
    return "\"" (text ~ /^[ \t]*[-=+@]/ ? "'" : "") text "\""
}

function put(row, column, text) {
    cell[row, column] = text
    if (length(text) > width[column])
        width[column] = length(text)
}

/^allocator / {
    put(++rows, 0, substr($0, 11))
    problem[rows] = "gave no result"
    column = 0
}
/^problem / { problem[rows] = substr($0, 9) }
/^  [{]"name"/ {
    name = member("name")
    sub(/(-bal)?\.rep$/, "", name)
    put(0, ++column, name)
    if (column > traces)
        traces = column
    if (/"valid": true/)
        put(rows, column, sprintf("%.1f", 100 * member("utilization")))
    else
        problem[rows] = "fails on " name ", " member("error")
}
/^\], "utilization": [0-9]/ {
    problem[rows] = ""
    put(rows, column + 1, sprintf("%.2f", 100 * member("utilization")))
    put(rows, column + 2, sprintf("%.0f", member("kops")))
    put(rows, column + 3, member("perf_index"))
}

function print_csv(row,    column) {
    printf "%s", quoted(cell[row, 0])
    for (column = 1; column <= traces + 3; column++)
        printf ",%s", row == 0 ? quoted(cell[row, column]) : cell[row, column]
    printf ",%s\r\n", quoted(row == 0 ? "problem" : problem[row])
}

function print_text(row,    column) {
    printf "%-" width[0] "s", cell[row, 0]
    for (column = 1; column <= traces + 3 && problem[row] == ""; column++)
        printf " %" width[column] "s", cell[row, column]
    print (problem[row] == "" ? "" : " " problem[row])
}

END {
    put(0, 0, "allocator")
    put(0, traces + 1, "mean")
    put(0, traces + 2, "Kops")
    put(0, traces + 3, "index")
    for (row = 0; row <= rows; row++) {
        if (csv)
            print_csv(row)
        else
            print_text(row)
    }
}
