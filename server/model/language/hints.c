#include "model/language/hints.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *spellings; /* with blanks between them; letter case plays no part */
    const char *hint;
} Hint;

static const Hint calls[] = {
    {"pow powf power square", "a power is written with '^', as in a^b"},
    {"cbrt nthroot", "a root is written with '^', as in a^(1 / 3)"},
    {"ln alog", "the natural logarithm is log(a)"},
    {"log10 alog10 log2", "divide two natural logarithms, as in log(a) / log(10)"},
    {"fmin fmax minimum maximum amin1 amax1 dmin1 dmax1", "write min(a, b) or max(a, b)"},
    {"clip clamp", "write min(max(a, lowest), highest)"},
    {"arcsin arccos arctan arctan2", "the inverse functions are asin, acos, atan and atan2"},
    {"if ifelse where merge", "a choice is written select(condition, a, b)"},
    {"heaviside step", "a comparison gives 1 or 0, as in (a > 0)"},
    {"mod modulo fmod rem", "a remainder is written a - b * floor(a / b)"},
    {"ceil ceiling round nint int", "round with floor, as in -floor(-a) or floor(a + 0.5)"},
    {"real dble float double", "every number is a double already"},
    {"hypot norm2", "a length is written norm(v), or norm([a, b])"},
    {"dot_product matmul inner", "products of vectors and matrices are written dot(a, b)"},
    {"eye", "the unit matrix is 'identity'"},
    {"array", "a vector is written [a, b]"},
};

/* The first that fits is taken, so a spelling comes before any that is part of it. */
static const Hint signs[] = {
    {"**", "a power is written with '^'"},
    {".* ./ .^", "'*', '/' and '^' work on each component already"},
    {"&& || .and. .or. .not.", "the logical operators are 'and', 'or' and 'not'"},
    {"~= /= <> .lt. .le. .gt. .ge. .eq. .ne.", "the comparisons are <, <=, >, >=, == and !="},
    {"np. numpy. math. std::", "functions and pi take no prefix, as in sin(pi * x)"},
    {"// /*", "a comment starts with '#', and a whole quotient is floor(a / b)"},
    {"%", "a comment starts with '#', and a remainder is a - b * floor(a / b)"},
    {"! ~", "a negation is written 'not', and a comment starts with '#'"},
    {"& | \\ ...", "conditions are joined by 'and' or 'or', and a line goes on after an operator"},
    {"? if else", "a choice is written select(condition, a, b)"},
    {"+= -= *=", "a name is given its value once, so give the result a new one"},
    {";", "a statement ends with its line, and commas separate the items of a list"},
    {"@", "products of vectors and matrices are written dot(a, b)"},
    {"'", "write transpose(A), and put a message in double quotes"},
    {"def function", "a function is written 'name(a, b) = value', with no keyword"},
    {"M_PI", "write pi"},
    {"e^", "a power of e is written exp(a)"},
};

static bool is_in_word(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

/* Whether the text has the spelling at `start`, and not as part of a longer word. */
static bool spells(Text text, int start, const char *spelling, int length)
{
    return start >= 0 && (size_t)start + (size_t)length <= text.length &&
           strncasecmp(text.data + start, spelling, (size_t)length) == 0 &&
           !(is_in_word(spelling[0]) && is_in_word(text_byte(text, start - 1))) &&
           !(is_in_word(spelling[length - 1]) && is_in_word(text_byte(text, start + length)));
}

/* The hint of the first spelling that starts by the offset `last`, and extends to `reach`. */
static const char *find_hint(const Hint *hints, int count, Text text, int reach, int last)
{
    for (const Hint *advice = hints; advice < hints + count; advice++) {
        for (const char *spelling = advice->spellings; *spelling;) {
            const int length = (int)strcspn(spelling, " ");
            for (int start = reach - length; start <= last; start++) {
                if (spells(text, start, spelling, length)) {
                    return advice->hint;
                }
            }
            spelling += length + (spelling[length] == ' ');
        }
    }
    return NULL;
}

const char *hint_for_call(const Token *name)
{
    return find_hint(calls, COUNT_OF(calls), (Text){name->text, strlen(name->text)}, 1, 0);
}

/* For a name that follows a number with no blank between them, and so is a part of it elsewhere. */
static const char *hint_for_suffix(Text text, int start)
{
    const int letter = tolower((unsigned char)text_byte(text, start));
    const char next = text_byte(text, start + 1);
    const char digit = text_byte(text, start + 1 + (next == '+' || next == '-'));
    if (letter == 'd' && isdigit((unsigned char)digit)) {
        return "an exponent is written with 'e', as in 1e-3";
    }
    if (letter == '_' || ((letter == 'f' || letter == 'l') && !is_in_word(next))) {
        return "a number takes no suffix and no '_', and a product needs '*'";
    }
    return "a product needs '*', as in 2 * x";
}

const char *hint_near(const Token *token, const char *otherwise)
{
    const Text text = token->source->text;
    const char previous = text_byte(text, token->offset - 1);
    /* A name must be part of the spelling: the fault in 2.*unknown is not the sign. */
    const int reach =
        token->kind == TOKEN_NAME ? token->offset + 1 : token->offset - (previous == ' ');
    const char *hint = find_hint(signs, COUNT_OF(signs), text, reach, token->offset);
    /* A digit or a point before it means that it is not the first token. */
    if (!hint && token->kind == TOKEN_NAME &&
        (isdigit((unsigned char)previous) || previous == '.') && token[-1].kind == TOKEN_NUMBER) {
        return hint_for_suffix(text, token->offset);
    }
    return hint ? hint : otherwise;
}
