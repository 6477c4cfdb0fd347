#!/bin/sh
# Prints a C file that holds a web page as the string map_page. A line of the
# page that reads @NAME is replaced by the file NAME beside it.
#
#   embed.sh PAGE
set -eu
folder=$(dirname "$1")
echo 'extern const unsigned char map_page[];'
echo 'const unsigned char map_page[] = {'
while IFS= read -r line; do
    case $line in
    @*.*) cat "$folder/${line#@}" ;;
    *) printf '%s\n' "$line" ;;
    esac
done <"$1" | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'
echo '0};'
