#include "client/cli/session/command_line.h"

#include <errno.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/session/option_rules.h"

static const struct {
    const char *name;
    const char *argument;
    const char *help;
} COMMANDS[COMMAND_COUNT] = {
    [COMMAND_INFO] = {"info", "[CASE]", "describe a case, or else the daemon"},
    [COMMAND_STATUS] = {"status", "", "show the daemon's problems, memory and work"},
    [COMMAND_PING] = {"ping", "", "exit with 0 if the daemon answers promptly, and else with 1"},
    [COMMAND_RESIDUAL] = {"residual", "CASE", "compute F = alpha R(u) + M (shift u + offset)"},
    [COMMAND_BLOCKS] = {"blocks", "CASE", "compute the blocks of dF/du, or their inverses"},
    [COMMAND_MATRIX] = {"matrix", "CASE", "write dF/du as Matrix Market, or draw its pattern"},
    [COMMAND_VERIFY] = {"verify", "CASE", "check the blocks against tangents and differences"},
    [COMMAND_SOLVE] = {"solve", "CASE", "find a steady state, or step in time to --final-time"},
    [COMMAND_PARTITION] = {"partition", "CASE", "cut the mesh into pieces, one file for each part"},
    [COMMAND_OPERATOR] =
        {"operator", "SHAPE",
         "print or save nodes, weights, D, Q and E of line, tri, quad, tet or hex"},
    [COMMAND_MODELS] = {"models", "[NAME]", "list the built-in models, or print the text of one"},
    [COMMAND_KEYGEN] = {"keygen", "NAME", "write a new key pair to NAME.key and NAME.pub"},
};

/* Sets of commands. */
enum {
    FOR_BLOCKS = 1 << COMMAND_BLOCKS,
    FOR_MATRIX = 1 << COMMAND_MATRIX,
    FOR_JACOBIANS = FOR_BLOCKS | FOR_MATRIX,
    FOR_VERIFY = 1 << COMMAND_VERIFY,
    FOR_SOLVE = 1 << COMMAND_SOLVE,
    FOR_PARTITION = 1 << COMMAND_PARTITION,
    FOR_OPERATOR = 1 << COMMAND_OPERATOR,
    FOR_TERMS = 1 << COMMAND_RESIDUAL | FOR_JACOBIANS,
    FOR_POINTS = FOR_TERMS | FOR_VERIFY | FOR_SOLVE,
    FOR_CASES = FOR_POINTS | 1 << COMMAND_INFO,
    FOR_ALL = FOR_CASES | FOR_PARTITION | FOR_OPERATOR | 1 << COMMAND_STATUS | 1 << COMMAND_PING |
              1 << COMMAND_MODELS | 1 << COMMAND_COUNT,
    FOR_KEYGEN = 1 << COMMAND_KEYGEN /* which alone needs no daemon */
};

typedef enum {
    KIND_SWITCH,
    KIND_TEXT,
    KIND_CHOICE, /* one of the words in the flag's `argument` */
    KIND_NUMBER,
    KIND_WHOLE,
    KIND_REPEATED,
    KIND_TERM_SWITCH, /* a switch that is kept as an empty text */
    KIND_TERM_NUMBER, /* a number that is kept as its text */
    KIND_TERMS        /* stands for one flag for each term of F in proto/inputs.h */
} Kind;

typedef struct {
    char name[32];
    const char *argument;
    Kind kind;
    int commands;
    size_t offset;
    const char *help;
} Flag;

#define AT(member) offsetof(Options, member)
static const Flag ROWS[] = {
    {"--problem", "NAME", KIND_TEXT, FOR_CASES, AT(problem),
     "in place of CASE: the name or id of an open problem"},
    {"--changes", "YAML", KIND_TEXT, FOR_CASES | FOR_PARTITION, AT(changes),
     "merge into the case, as in 'operator: {degree: 2}'"},
    {"--u", "FILE", KIND_TEXT, FOR_POINTS, AT(u), "the solution, as .npy (default: initial)"},
    {"--t", "NUMBER", KIND_NUMBER, FOR_POINTS, AT(t), "the time (default: 0)"},
    {"--parameter", "NAME=VALUE", KIND_REPEATED, FOR_POINTS, AT(parameters),
     "override a parameter; commas for a vector; repeatable"},
    {.kind = KIND_TERMS},
    {"--degree", "P[,Q[,R]]", KIND_TEXT, FOR_OPERATOR | FOR_CASES, AT(degree),
     "one degree, or one for each direction"},
    {"--family", "NAME", KIND_TEXT, FOR_OPERATOR, AT(family),
     "gauss (default), radau, lobatto; omega (default), gamma, diag_e"},
    {"--settings", "YAML", KIND_TEXT, FOR_OPERATOR, AT(settings),
     "in place of those two: a case's operator map"},
    {"--output", "FILE", KIND_TEXT, FOR_TERMS | FOR_OPERATOR | FOR_SOLVE, AT(output),
     "write .npy; a matrix .mtx or .svg; an operator .npz or a folder (also -o)"},
    {"--parts", "N", KIND_WHOLE, FOR_PARTITION, AT(parts),
     "how many parts (default: the case's partition.parts)"},
    {"--output", "FOLDER", KIND_TEXT, FOR_PARTITION, AT(output),
     "write 0.piece, 1.piece, ... there, in place of earlier pieces (also -o)"},
    {"--part", "diagonal|all", KIND_CHOICE, FOR_BLOCKS, AT(part),
     "which blocks (default: diagonal)"},
    {"--inverse", "", KIND_SWITCH, FOR_BLOCKS, AT(inverse), "invert the diagonal blocks"},
    {"--order", "col|row", KIND_CHOICE, FOR_BLOCKS, AT(order),
     "column-major or row-major blocks (default: col)"},
    {"--dtype", "f8|f4", KIND_CHOICE, FOR_BLOCKS, AT(dtype), "the precision (default: f8)"},
    {"--first", "N", KIND_WHOLE, FOR_BLOCKS, AT(first), "the first element's index (default: 0)"},
    {"--count", "N", KIND_WHOLE, FOR_BLOCKS, AT(count), "how many elements (default: the rest)"},
    {"--pattern", "FILE", KIND_TEXT, FOR_BLOCKS, AT(pattern),
     "write each block's row, column, offset, height and width"},
    {"--format", "mtx|svg", KIND_CHOICE, FOR_MATRIX, AT(format),
     "values, or a picture (default: svg for -o FILE.svg)"},
    {"--method", "analytic|tangent|finite_difference", KIND_CHOICE, FOR_JACOBIANS, AT(method),
     "how dF/du is computed (default: analytic)"},
    {"--difference-order", "1|2", KIND_CHOICE, FOR_JACOBIANS, AT(difference_order),
     "forward or central differences (default: 1)"},
    {"--step", "NUMBER", KIND_NUMBER, FOR_JACOBIANS, AT(step),
     "of differences, times 1 + |u| (default: suits the order)"},
    {"--history", "FILE", KIND_TEXT, FOR_SOLVE, AT(history),
     "write a CSV row for each iteration or time step"},
    {"--vtu", "FILE", KIND_TEXT, FOR_SOLVE, AT(vtu),
     "write a .vtu for ParaView, or a series named by a .pvd"},
    {"--boundary", "NAME", KIND_REPEATED, FOR_SOLVE, AT(boundaries),
     "report lift and drag there; repeatable (default: walls)"},
    {"--solver", "auto|newton|pseudo-time|homotopy", KIND_CHOICE, FOR_SOLVE, AT(solver),
     "how a steady state is found (default: auto)"},
    {"--tolerance", "NUMBER", KIND_NUMBER, FOR_SOLVE, AT(tolerance),
     "the fall of the residual (default: 1e-10)"},
    {"--max-iterations", "N", KIND_WHOLE, FOR_SOLVE, AT(max_iterations),
     "before giving up (default: 300; 25 in a time step)"},
    {"--final-time", "NUMBER", KIND_NUMBER, FOR_SOLVE, AT(final_time),
     "step in time, from --t to this"},
    {"--dt", "NUMBER", KIND_NUMBER, FOR_SOLVE, AT(dt), "the time step"},
    {"--scheme", "dirk|bdf2|euler", KIND_CHOICE, FOR_SOLVE, AT(scheme),
     "implicit, of order 3, 2 or 1 (default: dirk)"},
    {"--q", "FILE", KIND_TEXT, FOR_SOLVE, AT(q),
     "a wave's starting q, as .npy (default: beside --u, or 0)"},
    {"--w", "FILE", KIND_TEXT, FOR_SOLVE, AT(w),
     "the starting w, as .npy (default: beside --u, or at rest)"},
    {"--save-every", "N", KIND_WHOLE, FOR_SOLVE, AT(save_every),
     "time steps between checkpoints, and pictures of a series"},
    {"--quiet", "", KIND_SWITCH, FOR_SOLVE, AT(quiet), "show no progress"},
    {"--seed", "N", KIND_WHOLE, FOR_VERIFY, AT(seed), "of the random numbers (default: 1)"},
    {"--roughness", "NUMBER", KIND_NUMBER, FOR_VERIFY, AT(roughness),
     "the relative perturbation of u (default: 0.05; 0 with --u)"},
    {"--prometheus", "", KIND_SWITCH, 1 << COMMAND_STATUS, AT(prometheus),
     "print metrics in Prometheus's text format"},
    {"--endpoint", "ENDPOINT", KIND_TEXT, FOR_ALL, AT(endpoint),
     "the daemon, at ipc://PATH or tcp://HOST:PORT"},
    {"--key-file", "FILE", KIND_TEXT, FOR_ALL, AT(key_file),
     "for tcp: your .key file (default: $SBPJAC_KEY_FILE)"},
    {"--daemon-key-file", "FILE", KIND_TEXT, FOR_ALL, AT(daemon_key_file),
     "and the daemon's .pub (default: $SBPJAC_DAEMON_KEY_FILE)"},
    {"--timeout", "SECONDS", KIND_NUMBER, FOR_ALL, AT(timeout),
     "the longest wait for a reply (default: 300; ping: 2)"},
    {"--reconnect", "SECONDS", KIND_NUMBER, FOR_ALL & ~(1 << COMMAND_PING), AT(reconnect),
     "the wait for a lost daemon (default: 10; 120 if remote)"},
    {"--link-timeout", "SECONDS", KIND_NUMBER, FOR_ALL, AT(link_timeout),
     "how long a dead TCP link goes unnoticed (default: 15)"},
    {"--json", "", KIND_SWITCH, FOR_ALL | FOR_KEYGEN, AT(json), "print one JSON object"},
    {"--help", "", KIND_SWITCH, FOR_ALL | FOR_KEYGEN, AT(help), "show this help (also -h)"},
    {"--version", "", KIND_SWITCH, FOR_ALL | FOR_KEYGEN, AT(version), "show the version"},
};
enum {
    ROW_COUNT = sizeof ROWS / sizeof *ROWS,
    MAX_FLAGS = ROW_COUNT + POINT_INPUT_COUNT
};

/* All flags, in the order of the help. */
typedef struct {
    Flag items[MAX_FLAGS];
    int count;
} Flags;

/* A term's flag is its name, with hyphens for underscores. */
static Flag flag_of_term(PointInputId id)
{
    static const Flag forms[] = {
        [TAKES_FLAG] = {.argument = "", .kind = KIND_TERM_SWITCH},
        [TAKES_NUMBER] = {.argument = "NUMBER", .kind = KIND_TERM_NUMBER},
        [TAKES_ARRAY] = {.argument = "FILE", .kind = KIND_TEXT},
        [TAKES_NUMBER_OR_ARRAY] = {.argument = "NUMBER|FILE", .kind = KIND_TEXT},
    };
    const PointInput *input = &POINT_INPUT_TABLE[id];
    Flag flag = forms[input->kind];
    snprintf(flag.name, sizeof flag.name, "--%s", input->name);
    for (char *underscore = flag.name; (underscore = strchr(underscore, '_'));) {
        *underscore = '-';
    }
    flag.commands = FOR_TERMS;
    flag.offset = AT(terms) + id * sizeof(const char *);
    flag.help = input->help;
    return flag;
}

/* The two factors of R come first, as they do in F. */
static void add_terms(Flags *flags)
{
    flags->items[flags->count++] = flag_of_term(POINT_INPUT_ALPHA);
    flags->items[flags->count++] = flag_of_term(POINT_INPUT_HOMOTOPY);
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        if (point_input_is_term(&POINT_INPUT_TABLE[id]) && id != POINT_INPUT_ALPHA &&
            id != POINT_INPUT_HOMOTOPY) {
            flags->items[flags->count++] = flag_of_term(id);
        }
    }
}

static Flags list_flags(void)
{
    Flags flags = {.count = 0};
    for (const Flag *row = ROWS; row < ROWS + ROW_COUNT; row++) {
        if (row->kind == KIND_TERMS) {
            add_terms(&flags);
        } else {
            flags.items[flags.count++] = *row;
        }
    }
    return flags;
}

typedef struct {
    char **next; /* the arguments that remain, up to a NULL */
    Flags flags;
    bool given[MAX_FLAGS];
    Options *options;
    Error *error;
} Parser;

#define MISUSE(parser, ...) FAIL((parser)->error, STATUS_BAD_REQUEST, __VA_ARGS__)

static bool parse_whole(const char *text, int64_t *whole)
{
    char *end = NULL;
    errno = 0;
    *whole = strtoll(text, &end, 10);
    return end != text && *end == '\0' && errno == 0 && *whole >= 0;
}

static bool is_choice(const char *text, const char *choices)
{
    const size_t length = strcspn(choices, "|");
    return (strlen(text) == length && strncmp(text, choices, length) == 0) ||
           (choices[length] && is_choice(text, choices + length + 1));
}

static Status add_repeat(Parser *parser, const Flag *flag, const char **texts, const char *text)
{
    for (int i = 0; i < MAX_REPEATS; i++) {
        if (!texts[i]) {
            texts[i] = text;
            return STATUS_OK;
        }
    }
    return MISUSE(parser, "%s may be given at most %d times", flag->name, MAX_REPEATS);
}

static Status store_value(Parser *parser, const Flag *flag, const char *text)
{
    static const char a_number[] = "a finite number such as 1e-3";
    void *member = (char *)parser->options + flag->offset;
    const char *expected = NULL;
    switch (flag->kind) {
    case KIND_NUMBER:
        expected = parse_number(text, member) ? NULL : a_number;
        break;
    case KIND_TERM_NUMBER:
        *(const char **)member = text;
        expected = parse_number(text, &(double){0}) ? NULL : a_number;
        break;
    case KIND_WHOLE:
        expected = parse_whole(text, member) ? NULL : "a whole number from 0 up";
        break;
    case KIND_REPEATED:
        return add_repeat(parser, flag, member, text);
    default:
        *(const char **)member = text;
        if (!*text || (flag->kind == KIND_CHOICE && !is_choice(text, flag->argument))) {
            expected = flag->argument;
        }
    }
    return expected ? MISUSE(parser, "%s takes %s, not '%s'", flag->name, expected, text)
                    : STATUS_OK;
}

static const Flag *find_flag(const Flags *flags, const char *word)
{
    const char *name = option_is(word, "-o") ? "--output" : option_is(word, "-h") ? "--help" : word;
    const size_t length = strcspn(name, "=");
    for (const Flag *flag = flags->items; flag < flags->items + flags->count; flag++) {
        if (strlen(flag->name) == length && strncmp(flag->name, name, length) == 0) {
            return flag;
        }
    }
    return NULL;
}

static void turn_on(Options *options, const Flag *flag)
{
    void *member = (char *)options + flag->offset;
    if (flag->kind == KIND_SWITCH) {
        *(bool *)member = true;
    } else {
        *(const char **)member = "";
    }
}

/* --name, --name VALUE or --name=VALUE */
static Status take_flag(Parser *parser, const char *word)
{
    const Flag *flag = find_flag(&parser->flags, word);
    if (!flag) {
        return MISUSE(parser, "there is no flag '%s'", word);
    }
    if (parser->given[flag - parser->flags.items] && flag->kind != KIND_REPEATED) {
        return MISUSE(parser, "%s is given twice", flag->name);
    }
    parser->given[flag - parser->flags.items] = true;
    const char *equals = strchr(word, '=');
    if (flag->kind == KIND_SWITCH || flag->kind == KIND_TERM_SWITCH) {
        turn_on(parser->options, flag);
        return equals ? MISUSE(parser, "%s takes no value", flag->name) : STATUS_OK;
    }
    if (!equals && !*parser->next) {
        return MISUSE(parser, "%s needs %s", flag->name, flag->argument);
    }
    return store_value(parser, flag, equals ? equals + 1 : *parser->next++);
}

static const char **operand_of(Options *options)
{
    switch (options->command) {
    case COMMAND_OPERATOR:
        return &options->shape;
    case COMMAND_MODELS:
        return &options->model;
    case COMMAND_KEYGEN:
        return &options->key_name;
    default:
        return &options->case_path;
    }
}

static Status take_operand(Parser *parser, const char *word)
{
    Options *options = parser->options;
    if (options->command != COMMAND_COUNT) {
        const char **operand = operand_of(options);
        if (*operand || !*COMMANDS[options->command].argument) {
            return MISUSE(parser, "'%s' is one argument too many", word);
        }
        *operand = word;
        return STATUS_OK;
    }
    for (int command = 0; command < COMMAND_COUNT; command++) {
        if (option_is(word, COMMANDS[command].name)) {
            options->command = (Command)command;
            return STATUS_OK;
        }
    }
    return MISUSE(parser, "there is no command '%s'", word);
}

/* A picture shows the pattern, on which the flags of a point and of a method have no effect. */
static Status check_matrix(const Parser *parser)
{
    const Options *options = parser->options;
    if (options->format && !options->output) {
        return MISUSE(parser, "--format needs --output");
    }
    for (int i = 0; i < parser->flags.count && options_want_picture(options); i++) {
        const Flag *flag = &parser->flags.items[i];
        const bool has_effect = flag->commands & 1 << COMMAND_INFO || flag->offset == AT(output) ||
                                flag->offset == AT(format);
        if (parser->given[i] && !has_effect) {
            return MISUSE(parser, "%s does not go with a picture of the pattern", flag->name);
        }
    }
    return STATUS_OK;
}

/* A flag has more than one entry if commands describe it differently. The first one parses it. */
static bool command_takes(const Flags *flags, Command command, const char *name)
{
    for (const Flag *flag = flags->items; flag < flags->items + flags->count; flag++) {
        if (flag->commands & 1 << command && option_is(name, flag->name)) {
            return true;
        }
    }
    return false;
}

static Status check_together(const Parser *parser)
{
    const Options *options = parser->options;
    if (options->command == COMMAND_COUNT) {
        return MISUSE(parser, "a command is needed, such as 'sbpjac verify CASE'");
    }
    const char *command = COMMANDS[options->command].name;
    for (int i = 0; i < parser->flags.count; i++) {
        const Flag *flag = &parser->flags.items[i];
        if (parser->given[i] && !command_takes(&parser->flags, options->command, flag->name)) {
            return MISUSE(parser, "%s does not go with '%s'", flag->name, command);
        }
    }
    if (options->case_path && options->problem) {
        return MISUSE(parser, "give a case file or --problem, not both");
    }
    if (!options->case_path && !options->problem && (FOR_POINTS & 1 << options->command)) {
        return MISUSE(parser, "'%s' needs a case file, or --problem", command);
    }
    if (options->command == COMMAND_KEYGEN &&
        !(options->key_name && *basename(options->key_name))) {
        return MISUSE(parser, "'keygen' needs a name for the files, as in 'sbpjac keygen daemon'");
    }
    if (options->command == COMMAND_MATRIX) {
        TRY(check_matrix(parser));
    }
    return options_check_values(options, parser->error);
}

Status options_parse(int argc, char **argv, Options *options, Error *error)
{
    *options = (Options){
        .command = COMMAND_COUNT,
        .timeout = NAN,
        .reconnect = NAN,
        .link_timeout = NAN,
        .count = -1,
        .step = NAN,
        .parts = -1,
        .tolerance = NAN,
        .max_iterations = -1,
        .final_time = NAN,
        .dt = NAN,
        .save_every = -1,
        .seed = 1,
        .roughness = NAN,
    };
    Parser parser = {
        .next = argv + (argc > 0), .flags = list_flags(), .options = options, .error = error};
    bool flags_ended = false;
    while (*parser.next) {
        const char *word = *parser.next++;
        if (flags_ended || word[0] != '-') {
            TRY(take_operand(&parser, word));
        } else if (option_is(word, "--")) {
            flags_ended = true;
        } else {
            TRY(take_flag(&parser, word));
        }
    }
    return options->help || options->version ? STATUS_OK : check_together(&parser);
}

static void print_entry(const char *name, const char *argument, const char *help)
{
    const int width = 24;
    const int room = width - (int)strlen(name);
    if ((int)strlen(argument) > room) {
        printf("  %s %s\n  %*s  %s\n", name, argument, width, "", help);
    } else {
        printf("  %s %-*s %s\n", name, room, argument, help);
    }
}

void options_print_help(Command command)
{
    if (command == COMMAND_COUNT) {
        puts("usage: sbpjac COMMAND [CASE|SHAPE|NAME] [FLAGS]\n\n"
             "A client of the Jacobian service sbpjacd. Without --endpoint, it starts a private\n"
             "daemon if none is running, unless it is asked about the daemon itself.\n"
             "'sbpjac COMMAND --help' lists more flags.\n\n"
             "commands:");
        for (int i = 0; i < COMMAND_COUNT; i++) {
            print_entry(COMMANDS[i].name, COMMANDS[i].argument, COMMANDS[i].help);
        }
    } else {
        const char *argument = COMMANDS[command].argument;
        printf("usage: sbpjac %s %s%s[FLAGS]\n\n%s\n", COMMANDS[command].name, argument,
               *argument ? " " : "", COMMANDS[command].help);
    }
    puts("\nflags:");
    const Flags flags = list_flags();
    for (const Flag *flag = flags.items; flag < flags.items + flags.count; flag++) {
        if (flag->commands & 1 << command) {
            print_entry(flag->name, flag->argument, flag->help);
        }
    }
}
