#include "model/codegen/translate.h"

#include "model/codegen/builtin.h"

enum {
    NO_SLOT = -1,
    WORK_PER_INSTRUCTION = 16
};

/* Where the value of a term is. */
typedef struct {
    int uniform; /* if it does not vary */
    int slot;
    int reads_left; /* by the body */
    bool is_fused;  /* a product that is computed within the sum that reads it */
} Location;

typedef struct {
    ExpressionGraph *graph;
    Arena *scratch;
    const ProgramOutline *outline;
    Ordering ordering;
    Location *locations; /* [place in the ordering] */
    int free_count;
    int *free_slots;
    Program *program;
    ProgramCode *code;
} Translator;

static Location *location_of(const Translator *translator, Term term)
{
    return &translator->locations[translator->graph->terms[term].place];
}

static const TermData *data_at(const Translator *translator, int place)
{
    return &translator->graph->terms[translator->ordering.terms[place]];
}

static void lay_out_inputs(Translator *translator)
{
    const int dim = translator->outline->dim;
    const int variables = translator->outline->variable_count;
    /* An input has at least these rows, and more if the program reads them. */
    int sizes[INPUT_COUNT] = {
        [INPUT_U] = variables,        [INPUT_U_OTHER] = variables, [INPUT_NORMAL] = dim,
        [INPUT_METRICS] = dim * dim,  [INPUT_POSITION] = dim,      [INPUT_DU] = variables,
        [INPUT_DU_OTHER] = variables,
    };
    bool used[INPUT_COUNT] = {false};
    for (int place = 0; place < translator->ordering.count; place++) {
        const TermData *data = data_at(translator, place);
        if (data->operation == OP_INPUT) {
            used[data->input] = true;
            sizes[data->input] =
                data->index < sizes[data->input] ? sizes[data->input] : data->index + 1;
        }
    }
    Program *program = translator->program;
    for (int input = 0; input < INPUT_COUNT; input++) {
        program->input_rows[input] = used[input] ? program->input_count : INPUT_UNUSED;
        program->input_widths[input] = used[input] ? sizes[input] : 0;
        program->input_count += program->input_widths[input];
    }
}

/* The body has numbered the uniforms that it reads, so it does not depend on how they come about.
 */
static void write_prologue(Translator *translator)
{
    ProgramCode *code = translator->code;
    code->uniform_count = code->broadcast_count;
    for (int place = 0; place < translator->ordering.count; place++) {
        const TermData *data = data_at(translator, place);
        if (data->varies) {
            continue;
        }
        Location *location = &translator->locations[place];
        if (location->slot == NO_SLOT) {
            location->uniform = code->uniform_count++;
        }
        Instruction instruction = {data->operation, location->uniform, {data->index}};
        code->constants[instruction.target] = data->value;
        for (int k = 0; k < operation_arity(data->operation); k++) {
            instruction.operands[k] = location_of(translator, data->operands[k])->uniform;
        }
        if (data->operation != OP_CONSTANT) {
            code->prologue[code->prologue_count++] = instruction;
        }
    }
}

static void count_reads(Translator *translator, int root_count)
{
    for (int place = 0; place < translator->ordering.count; place++) {
        const TermData *data = data_at(translator, place);
        translator->locations[place].slot = NO_SLOT;
        for (int k = 0; data->varies && k < operation_arity(data->operation); k++) {
            location_of(translator, data->operands[k])->reads_left++;
        }
    }
    for (int r = 0; r < root_count; r++) {
        location_of(translator, translator->outline->roots[r])->reads_left++;
    }
}

static void emit(Translator *translator, Instruction instruction)
{
    ProgramCode *code = translator->code;
    code->body[code->body_count++] = instruction;
    code->hash = hash_mix(hash_mix(code->hash, instruction.operation), instruction.target);
    for (int k = 0; k < MAX_OPERANDS; k++) {
        code->hash = hash_mix(code->hash, instruction.operands[k]);
    }
}

static int take_slot(Translator *translator)
{
    return translator->free_count > 0 ? translator->free_slots[--translator->free_count]
                                      : translator->code->slot_count++;
}

/* Gives the slots of an instruction's operands. Inputs and uniforms get theirs when they are first
 * read, and a slot is free again after its last read, even for that instruction's own result. */
static void read_operands(Translator *translator, const Term *operands, int count, int *slots)
{
    for (int k = 0; k < count; k++) {
        const TermData *data = &translator->graph->terms[operands[k]];
        Location *location = location_of(translator, operands[k]);
        if (location->slot == NO_SLOT) {
            location->slot = take_slot(translator);
            if (!data->varies) {
                location->uniform = translator->code->broadcast_count++;
            }
            const int row = translator->program->input_rows[data->input] + data->index;
            emit(translator,
                 data->varies ? (Instruction){OP_INPUT, location->slot, {row}}
                              : (Instruction){OP_BROADCAST, location->slot, {location->uniform}});
        }
        slots[k] = location->slot;
    }
    for (int k = 0; k < count; k++) {
        if (--location_of(translator, operands[k])->reads_left == 0) {
            translator->free_slots[translator->free_count++] = slots[k];
        }
    }
}

/* An instruction costs the interpreter far more than its arithmetic does, so each sum is fused with
 * a product that nothing else reads. */
static void fuse_products(Translator *translator)
{
    for (int place = 0; place < translator->ordering.count; place++) {
        const TermData *sum = data_at(translator, place);
        if (sum->operation != OP_ADD && sum->operation != OP_SUBTRACT) {
            continue;
        }
        for (int k = 1; k >= 0; k--) {
            const TermData *operand = &translator->graph->terms[sum->operands[k]];
            Location *location = &translator->locations[operand->place];
            if (operand->operation == OP_MULTIPLY && operand->varies && location->reads_left == 1) {
                location->is_fused = true;
                break;
            }
        }
    }
}

/* The term as its instruction computes it, with any product that is fused with it. */
static TermData with_product(const Translator *translator, const TermData *term)
{
    for (int k = 0; k < operation_arity(term->operation); k++) {
        if (location_of(translator, term->operands[k])->is_fused) {
            const Term *factors = translator->graph->terms[term->operands[k]].operands;
            const Operation difference = k == 0 ? OP_MULTIPLY_SUBTRACT : OP_SUBTRACT_PRODUCT;
            return (TermData){.operation = term->operation == OP_ADD ? OP_MULTIPLY_ADD : difference,
                              .operands = {factors[0], factors[1], term->operands[1 - k]}};
        }
    }
    return *term;
}

static void compute(Translator *translator, int place)
{
    const TermData *data = data_at(translator, place);
    if (!data->varies || data->operation == OP_INPUT || translator->locations[place].is_fused) {
        return;
    }
    const TermData term = with_product(translator, data);
    Instruction instruction = {.operation = term.operation};
    read_operands(translator, term.operands, operation_arity(term.operation), instruction.operands);
    instruction.target = take_slot(translator);
    translator->locations[place].slot = instruction.target;
    emit(translator, instruction);
}

static void write_body(Translator *translator, int root_count)
{
    const ProgramOutline *outline = translator->outline;
    count_reads(translator, root_count);
    fuse_products(translator);
    int place = 0;
    for (int r = 0; r < root_count; r++) {
        while (place <= translator->graph->terms[outline->roots[r]].place) {
            compute(translator, place++);
        }
        Instruction instruction = {.operation = OP_CHECK};
        if (r >= outline->check_count) {
            instruction = (Instruction){.operation = OP_STORE, .target = r - outline->check_count};
        }
        read_operands(translator, &outline->roots[r], 1, instruction.operands);
        emit(translator, instruction);
    }
}

static int find_compiled(const Program *program)
{
    for (int i = 0; compiled_signatures[i].output_count > 0; i++) {
        if (signature_matches(&compiled_signatures[i], program)) {
            return i;
        }
    }
    return NOT_COMPILED;
}

static Status allocate(Translator *translator, Arena *arena, int root_count, Error *error)
{
    const int count = translator->ordering.count;
    int uniform_count = 0;
    for (int place = 0; place < count; place++) {
        uniform_count += !data_at(translator, place)->varies;
    }
    TRY(ALLOCATE(translator->scratch, translator->locations, count, error));
    TRY(ALLOCATE(translator->scratch, translator->free_slots, count, error));
    TRY(ALLOCATE(arena, translator->program, 1, error));
    TRY(ALLOCATE(arena, translator->code, 1, error));
    TRY(ALLOCATE(arena, translator->code->constants, uniform_count, error));
    TRY(ALLOCATE(arena, translator->code->prologue, uniform_count, error));
    return ALLOCATE(arena, translator->code->body, count + root_count, error);
}

Status program_build(Arena *arena, ExpressionGraph *graph, const ProgramOutline *outline,
                     const Program **program)
{
    SCOPED Arena scratch = {0};
    Translator translator = {.graph = graph, .scratch = &scratch, .outline = outline};
    const int root_count = outline->check_count + outline->output_count;
    TRY(graph_order(graph, &scratch, outline->roots, root_count, &translator.ordering));
    TRY(allocate(&translator, arena, root_count, graph->error));
    lay_out_inputs(&translator);
    write_body(&translator, root_count);
    write_prologue(&translator);

    Program *built = translator.program;
    ProgramCode *code = translator.code;
    const size_t doubles = (size_t)code->slot_count * BATCH_POINTS + (size_t)code->uniform_count;
    built->output_count = outline->output_count;
    built->scratch_count = (doubles + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
    built->code = code;
    code->compiled = outline->use_compiled ? find_compiled(built) : NOT_COMPILED;
    *program = built;
    graph_spend(graph, (int64_t)WORK_PER_INSTRUCTION * code->body_count);
    return graph->status;
}
