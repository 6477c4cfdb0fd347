# Makes a table, or with -v csv=1 a CSV file, of compare.sh's records. A record
# is `allocator NAME`, then either `problem TEXT` or: the output of mdriver
# --json, `lenient` with the totals of such a run, `rules STATUS`, `stress STATUS`.

BEGIN {
    split("mean Kops index course points rules stress", totals)
    split("ok broken ?", rules)
    split("ok fails ?", stress)
    for (code = 128; code < 256; code++)
        code_of[sprintf("%c", code)] = code
}

# A member's value on the current line. mdriver escapes a quote as \u0022.
function member(key,    text) {
    text = substr($0, index($0, "\"" key "\": ") + length(key) + 4)
    if (text !~ /^"/)
        return (text ~ /^null/ ? "?" : text + 0)
    text = substr(text, 2)
    sub(/(\\n|").*/, "", text)
    gsub(/\\u0022/, "\"", text)
    gsub(/\\u003c/, "<", text)
    gsub(/\\ufffd/, "?", text)
    return text
}

function byte_at(text, at) {
    return (substr(text, at, 1) in code_of ? code_of[substr(text, at, 1)] : 0)
}

# The length of the well-formed multibyte UTF-8 character at a place, or 0.
function utf8_length(text, at,    lead, size, low, high, i) {
    lead = byte_at(text, at)
    if (lead < 194 || lead > 244)
        return 0
    size = 2 + (lead >= 224) + (lead >= 240)
    low = (lead == 224 ? 160 : lead == 240 ? 144 : 128)
    high = (lead == 237 ? 159 : lead == 244 ? 143 : 191)
    for (i = 1; i < size; i++) {
        if (byte_at(text, at + i) < low || byte_at(text, at + i) > high)
            return 0
        low = 128
        high = 191
    }
    return size
}

# Takes each byte that is not UTF-8 for Latin-1.
function as_utf8(text,    result, at, size, code) {
    for (at = 1; at <= length(text); at += (size ? size : 1)) {
        code = byte_at(text, at)
        size = (code ? utf8_length(text, at) : 1)
        if (size)
            result = result substr(text, at, size)
        else
            result = result sprintf("%c%c", 192 + int(code / 64), 128 + code % 64)
    }
    return result
}

# A spreadsheet runs a cell as a formula if it starts with one of these.
function quoted(text) {
    gsub(/"/, "\"\"", text)
    return "\"" (text ~ /^[ \t]*[-=+@]/ ? "'" : "") as_utf8(text) "\""
}

# A column is 0 for the name, a trace's number, or one of `totals`.
function put(row, column, text) {
    cell[row, column] = text
    if (length(text) > width[column])
        width[column] = length(text)
}

/^allocator / {
    put(++rows, 0, substr($0, 11))
    problem[rows] = "gave no result"
    column = failures = 0
    utilization = ""
}
/^problem / { problem[rows] = substr($0, 9) }
/^  [{]"name"/ {
    name = member("name")
    sub(/(-bal)?\.rep$/, "", name)
    put(0, ++column, name)
    if (column > traces)
        traces = column
    if ($0 ~ /"valid": true/) {
        put(rows, column, sprintf("%.1f", 100 * member("utilization")))
    } else {
        put(rows, column, "fails")
        if (!failures++)
            problem[rows] = "fails on " name ", " member("error")
    }
}
/^\], "utilization": [0-9]/ {
    problem[rows] = ""
    utilization = member("utilization")
    put(rows, "mean", sprintf("%.2f", 100 * utilization))
    put(rows, "Kops", sprintf("%.0f", member("kops")))
    put(rows, "index", member("perf_index"))
}
/^lenient / {
    put(rows, "course", (member("utilization") == "?" ? "fails" : "passes"))
    # Where both runs agree, a second timing would only add noise.
    put(rows, "points", (member("utilization") == utilization ? cell[rows, "index"] : member("perf_index")))
}
/^rules / { put(rows, "rules", rules[($2 < 2 ? $2 : 2) + 1]) }
/^stress / { put(rows, "stress", stress[($2 < 2 ? $2 : 2) + 1]) }

function column_at(place) {
    return (place <= traces ? place : totals[place - traces])
}

function print_csv(row,    place, text) {
    printf "%s", quoted(cell[row, 0])
    for (place = 1; place <= traces + 7; place++) {
        text = cell[row, column_at(place)]
        if (row == 0)
            text = quoted(text)
        else if (place <= traces && text == "fails")
            text = ""
        printf ",%s", text
        if (place == traces + 3)
            printf ",%s", quoted(row == 0 ? "problem" : problem[row])
    }
    printf "\r\n"
}

function padded(text, size) {
    while (length(text) < size)
        text = " " text
    return text
}

function print_text(row,    place, text) {
    printf "%s%s", cell[row, 0], padded("", width[0] - length(cell[row, 0]))
    for (place = 1; place <= traces + 7 && cell[row, "stress"] != ""; place++) {
        text = cell[row, column_at(place)]
        printf " %s", padded((text == "" ? "-" : text), width[column_at(place)])
    }
    print (problem[row] == "" ? "" : " " problem[row])
}

END {
    put(0, 0, "allocator")
    for (place in totals)
        put(0, totals[place], totals[place])
    for (row = 0; row <= rows; row++) {
        if (csv)
            print_csv(row)
        else
            print_text(row)
    }
}
