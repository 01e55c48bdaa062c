/* The inputs of a point: u, the time, the parameters, and the terms of
 *
 *     F(u) = alpha ((1 - homotopy) R(u) + homotopy G(u)) + M (shift u + offset).
 *
 * From this one table the daemon reads and checks a request, the library stores and sends a point,
 * and the command makes its flags. Bindings get it from sbpjac_problem_inputs. So a new input is a
 * row here, and a member of the same name in the daemon's Point. */
#ifndef PROTO_INPUTS_H
#define PROTO_INPUTS_H

#include <stdbool.h>
#include <stdint.h>

/* ROW(ID, name, members of PointInput). The daemon's messages list the keys in this order. */
#define POINT_INPUTS(ROW)                                                                          \
    ROW(U, u, .kind = TAKES_ARRAY, .shape = ONE_PER_UNKNOWN, .rules = RULE_REQUIRED)               \
    ROW(T, t, .kind = TAKES_NUMBER)                                                                \
    ROW(ALPHA, alpha, .kind = TAKES_NUMBER, .initial = 1, .rules = RULE_BOUNDED,                   \
        .help = "the factor of R (default: 1)")                                                    \
    ROW(SHIFT, shift, .kind = TAKES_NUMBER_OR_ARRAY, .shape = ONE_PER_ELEMENT,                     \
        .rules = RULE_BOUNDED | RULE_GHOSTS_UNUSED, .noun = "the shift",                           \
        .help = "the factor of M u; as .npy, one for each element")                                \
    ROW(OFFSET, offset, .kind = TAKES_ARRAY, .shape = ONE_PER_UNKNOWN,                             \
        .rules = RULE_BOUNDED | RULE_GHOSTS_UNUSED, .noun = "the offset",                          \
        .help = "the offset, as .npy")                                                             \
    ROW(MASS_INVERSE, mass_inverse, .kind = TAKES_FLAG,                                            \
        .help = "multiply by the inverse of M from the left")                                      \
    ROW(PARAMETERS, parameters, .kind = TAKES_PARAMETERS)                                          \
    ROW(VISCOSITY, viscosity, .kind = TAKES_ARRAY, .shape = ONE_PER_NODE,                          \
        .needs = NEEDS_VISCOSITY, .rules = RULE_BOUNDED, .noun = "the viscosity",                  \
        .help = "freeze the artificial viscosity at these values, as .npy")                        \
    ROW(Q_SHIFT, q_shift, .kind = TAKES_NUMBER, .needs = NEEDS_GRADIENT, .rules = RULE_BOUNDED,    \
        .divides = "q", .help = "in q_shift q + q_offset = grad u (default: 1)")                   \
    ROW(Q_OFFSET, q_offset, .kind = TAKES_ARRAY, .shape = ONE_PER_Q, .needs = NEEDS_GRADIENT,      \
        .rules = RULE_BOUNDED, .help = "that offset, as .npy")                                     \
    ROW(W_SHIFT, w_shift, .kind = TAKES_NUMBER, .needs = NEEDS_CONSTRAINT, .rules = RULE_BOUNDED,  \
        .help = "in w_shift w + w_offset = dw/dt (default: 0)")                                    \
    ROW(W_OFFSET, w_offset, .kind = TAKES_ARRAY, .shape = ONE_PER_W, .needs = NEEDS_CONSTRAINT,    \
        .rules = RULE_BOUNDED, .help = "that offset, as .npy")                                     \
    ROW(HOMOTOPY, homotopy, .kind = TAKES_NUMBER, .needs = NEEDS_WAVE_SPEED,                       \
        .rules = RULE_BOUNDED, .help = "the share of dissipation in place of R (default: 0)")

#define POINT_INPUT_ID(id, ...) POINT_INPUT_##id,
typedef enum {
    POINT_INPUTS(POINT_INPUT_ID) POINT_INPUT_COUNT
} PointInputId;

typedef enum {
    TAKES_FLAG,
    TAKES_NUMBER,
    TAKES_ARRAY,
    TAKES_NUMBER_OR_ARRAY, /* a number stands for the same value throughout */
    TAKES_PARAMETERS       /* a map from the names of the model's parameters to their values */
} PointInputKind;

/* What an array has one value for. */
typedef enum {
    ONE_PER_ELEMENT, /* [element] */
    ONE_PER_NODE,    /* [node] */
    ONE_PER_UNKNOWN, /* [node][variable] */
    ONE_PER_Q,       /* [node][variable][dim] */
    ONE_PER_W        /* [node][component of w] */
} PointInputShape;

/* What the model must have for an input to be given. The number 0 is always allowed. */
typedef enum {
    NEEDS_NOTHING,
    NEEDS_VISCOSITY,
    NEEDS_GRADIENT,
    NEEDS_CONSTRAINT,
    NEEDS_WAVE_SPEED,
    NEEDS_COUNT
} PointInputNeed;

/* Besides these rules, a number must be finite. */
enum {
    RULE_REQUIRED = 1,     /* it has no default */
    RULE_BOUNDED = 2,      /* each value is finite, and too small to make F overflow unnoticed */
    RULE_GHOSTS_UNUSED = 4 /* only owned elements read it, so a request may leave out the rest */
};

typedef struct {
    const char *name; /* its key in a request */
    PointInputKind kind;
    PointInputShape shape; /* of an array */
    double initial;        /* the default of a number or a flag */
    PointInputNeed needs;
    int rules;
    const char *divides; /* what is divided by this number, which must then not be tiny; or NULL */
    const char *noun;    /* what the library's messages call it; NULL for its name */
    const char *help;    /* of its flag in the command; NULL unless it is a term of F */
} PointInput;

extern const PointInput POINT_INPUT_TABLE[POINT_INPUT_COUNT];

/* The sizes of a problem, or of its owned elements alone, and what its model has. */
typedef struct {
    int64_t elements;
    int64_t nodes;
    int64_t variables;
    int64_t dim;
    int64_t w_components;
    bool lacks[NEEDS_COUNT];
} PointSizes;

enum {
    POINT_INPUT_MAX_RANK = 3
};

/* The shape of an array for one problem. */
typedef struct {
    int rank;
    int64_t lengths[POINT_INPUT_MAX_RANK];
    int64_t count;       /* the product of the lengths */
    const char *meaning; /* that product in words, for messages */
} PointExtent;

/* The input of this name, or POINT_INPUT_COUNT. */
PointInputId point_input_find(const char *name);

/* Whether it is a term of F. The others say where R is taken: u, t and the parameters. */
bool point_input_is_term(const PointInput *input);

bool point_input_takes_number(const PointInput *input); /* a flag does too, as 0 or 1 */
bool point_input_takes_array(const PointInput *input);

PointExtent point_extent(PointInputShape shape, const PointSizes *sizes);

/* Completes the message "the model has no ...". */
const char *point_need_name(PointInputNeed need);

#endif
