# Reads `readelf --debug-dump=info`, and names each variable with static storage
# whose kind matches `banned`, such as array|structure|union. `team` is allowed.

/\(DW_TAG_/ {
    split($1, parts, /[<>]/)
    entry = parts[4]
    tag[entry] = $NF
    gsub(/\(DW_TAG_|_type|\)/, "", tag[entry])
}
/DW_AT_name/ { name[entry] = $NF }
/DW_AT_decl_line/ { line[entry] = $NF }
/DW_AT_type/ { type[entry] = reference() }
/DW_AT_specification/ { declaration[entry] = reference() }
/DW_AT_location.*DW_OP_(addr|.*tls)/ { stored[++count] = entry }

function reference(text) {
    match($0, /<0x[0-9a-f]+>/)
    return substr($0, RSTART + 3, RLENGTH - 4)
}

END {
    for (i = 1; i <= count; i++) {
        entry = stored[i]
        if (entry in declaration)
            entry = declaration[entry]
        kind = type[entry]
        while (tag[kind] ~ /^(typedef|const|volatile|atomic)$/)
            kind = type[kind]
        # The compiler's own, such as __func__, have no name or no line.
        if (tag[kind] ~ ("^(" banned ")$") && (entry in name) && (entry in line) &&
            name[entry] != "team")
            printf "%s (line %s) is a global or static %s, which must live in the heap\n",
                name[entry], line[entry], (tag[kind] == "structure" ? "struct" : tag[kind])
    }
}
