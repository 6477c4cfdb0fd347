#include "number.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

bool parse_digits(const char *text, size_t length, uint64_t *value)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < length; i++) {
        const unsigned digit = (unsigned)(text[i] - '0');
        if (digit > 9 || sum > UINT64_MAX / 10 || sum * 10 > UINT64_MAX - digit)
            return false;
        sum = sum * 10 + digit;
    }
    *value = sum;
    return length > 0;
}

bool parse_byte_size(const char *text, uint64_t *bytes)
{
    static const char units[] = "KMG";
    const size_t digits = strspn(text, "0123456789");
    const char *rest = text + digits;
    const char *const unit = strchr(units, toupper((unsigned char)*rest));
    unsigned shift = 0;

    if (*rest != '\0' && unit != NULL) {
        shift = 10 * (unsigned)(unit - units + 1);
        rest += strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    }
    if ((*rest != '\0' && strcasecmp(rest, "B") != 0) ||
        !parse_digits(text, digits, bytes) || *bytes > UINT64_MAX >> shift)
        return false;
    *bytes <<= shift;
    return true;
}
