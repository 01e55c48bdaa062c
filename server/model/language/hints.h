/* Hints for those who write formulas as they would in C, Fortran, Python or MATLAB. They only
 * explain what is refused anyway, so no word or sign is taken from the language. */
#ifndef MODEL_LANGUAGE_HINTS_H
#define MODEL_LANGUAGE_HINTS_H

#include "model/language/lexer.h"

/* What to write in place of a call of this unknown function, or NULL. */
const char *hint_for_call(const Token *name);

/* What to write in place of the text at or just before a token that was refused; or else
 * `otherwise`. The token must lie in the list that tokenize gave. */
const char *hint_near(const Token *token, const char *otherwise);

#endif
