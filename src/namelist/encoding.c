#include "namelist/encoding.h"

#include "base/memory.h"

#include <stdbool.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd };

static bool is_surrogate(uint32_t code)
{
    return code >= 0xd800 && code < 0xe000;
}

uint32_t encoding_character(const char *text, size_t *length)
{
    static const uint32_t least[] = {0, 1, 0x80, 0x800, 0x10000}; /* that needs so many bytes */
    const unsigned char *byte = (const unsigned char *)text;
    const size_t count = byte[0] < 0x80 ? 1 : byte[0] < 0xe0 ? 2 : byte[0] < 0xf0 ? 3 : 4;
    *length = 0;
    if (byte[0] >= 0xf8 || (byte[0] & 0xc0) == 0x80)
        return 0;
    uint32_t code = count == 1 ? byte[0] : byte[0] & (0x7fU >> count);
    for (size_t i = 1; i < count; i++) {
        if ((byte[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (byte[i] & 0x3fU);
    }
    if (code < least[count] || code > 0x10ffff || is_surrogate(code))
        return 0;
    *length = count;
    return code;
}

/* Returns the end of what it wrote. */
static char *put_character(char *to, uint32_t code)
{
    static const uint32_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)(lead[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--)
        *to++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    return to;
}

/* Windows puts curly quotes and dashes where Latin-1 has control codes, and messages should name them. */
static uint32_t from_latin1(unsigned char byte)
{
    static const uint32_t windows[] = {0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014};
    return byte >= 0x91 && byte <= 0x97 ? windows[byte - 0x91] : byte;
}

static bool from_bytes(const char *bytes, size_t size, char *to)
{
    if (memchr(bytes, 0, size))
        return false;
    char *ended = memcpy(NEW(char, size + 1), bytes, size);
    for (size_t at = 0, length; at < size; at += length ? length : 1) {
        const uint32_t code = encoding_character(ended + at, &length);
        if (at > 0 || code != BYTE_ORDER_MARK)
            to = put_character(to, length ? code : from_latin1((unsigned char)ended[at]));
    }
    free(ended);
    return true;
}

/* `high` is the place of the more significant byte in each pair. */
static bool from_utf16(const unsigned char *byte, size_t size, int high, char *to)
{
    for (size_t at = 0; at + 1 < size; at += 2) {
        uint32_t code = (uint32_t)byte[at + high] << 8 | byte[at + 1 - high];
        const uint32_t next = at + 3 < size ? (uint32_t)byte[at + 2 + high] << 8 | byte[at + 3 - high] : 0;
        if (code == 0)
            return false;
        if (code >> 10 == 0xd800 >> 10 && next >> 10 == 0xdc00 >> 10) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += 2;
        }
        if (at > 0 || code != BYTE_ORDER_MARK)
            to = put_character(to, is_surrogate(code) ? REPLACEMENT : code);
    }
    return size % 2 == 0;
}

/* For UTF-16 the place of the more significant byte, else -1. Without a mark, ASCII gives it away by its zeros. */
static int utf16_order(const unsigned char *byte, size_t size)
{
    size_t zeros[2] = {0, 0};
    for (size_t at = 0; at < size; at++)
        zeros[at % 2] += byte[at] == 0;
    for (int high = 0; high < 2 && size >= 2; high++)
        if (byte[high] == 0xfe && byte[1 - high] == 0xff)
            return high;
    return zeros[0] > size / 4 ? 0 : zeros[1] > size / 4 ? 1 : -1;
}

char *encoding_to_utf8(const char *bytes, size_t size)
{
    char *text = NEW(char, 3 * size + 1);
    const unsigned char *byte = (const unsigned char *)bytes;
    const int high = utf16_order(byte, size);
    if (size == 0 || (high < 0 ? from_bytes(bytes, size, text) : from_utf16(byte, size, high, text)))
        return text;
    free(text);
    return NULL;
}

static bool is_blank(uint32_t code)
{
    const bool end_of_dos_file = code == 0x1a, no_break = code == 0xa0 || code == 0x202f;
    const bool typographic = code >= 0x2000 && code <= 0x200a;
    return code == '\t' || code == '\f' || code == '\v' || end_of_dos_file || no_break || typographic ||
           code == BYTE_ORDER_MARK;
}

char *encoding_plain(const char *text)
{
    char *plain = NEW(char, strlen(text) + 1), *to = plain;
    for (size_t length; *text; text += length ? length : 1) {
        const uint32_t code = encoding_character(text, &length);
        if (length == 0)
            *to++ = *text;
        else if (code != '\r' || text[1] != '\n')
            to = put_character(to, code == '\r' ? '\n' : is_blank(code) ? ' ' : code);
    }
    return plain;
}
