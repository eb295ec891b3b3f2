/* Reading the words of a file, so that no count or index in it can lead out of bounds. */
#ifndef ICETABLES_READER_H
#define ICETABLES_READER_H

#include "platform.h"
#include "ranges.h"
#include "table.h"

#define MAX_NODES (1 << 26)

typedef struct {
    const unsigned char *at, *end;
    int status; /* the first fault; after it every read gives zeros */
    icetables_table *table;
    /* For a table that is not a file, as Python's are. Its description leaves out the values of its
     * arrays, but for those of curves, and they come in turn from here. Otherwise NULL. */
    const void *const *blocks;
} reader;

/* Note a fault unless `holds`. True while there has been none. */
static int require(reader *in, int holds) {
    if (!holds && !in->status) in->status = ICETABLES_DAMAGED;
    return !in->status;
}

static size_t bytes_left(const reader *in) { return (size_t)(in->end - in->at); }

/* Every read goes through here: `count` items, and the padding to a multiple of 8 bytes. */
static const void *take(reader *in, uint64_t count, size_t item_size) {
    const unsigned char *start = in->at;
    if (!require(in, count <= bytes_left(in) / item_size)) return NULL;
    in->at += ((size_t)count * item_size + 7) / 8 * 8;
    return start;
}

static const void *take_block(reader *in, size_t count, size_t item_size) {
    return in->blocks && !in->status ? *in->blocks++ : take(in, count, item_size);
}

static size_t read_integer(reader *in, size_t most) {
    const uint64_t *word = take(in, 1, 8);
    return word && require(in, *word <= most) ? (size_t)*word : 0;
}

/* An index into a list of `count`. Check in->status before using it. */
static size_t read_index(reader *in, size_t count) {
    return require(in, count > 0) ? read_integer(in, count - 1) : 0;
}

static double read_real(reader *in) {
    const double *word = take(in, 1, 8);
    return word && require(in, !is_nan(*word)) ? *word : 0;
}

static range read_range(reader *in) {
    range result;
    result.low = read_real(in);
    result.high = read_real(in);
    return result;
}

static const char *read_text(reader *in) {
    size_t length = read_integer(in, bytes_left(in));
    const char *text = take(in, length + 1, 1);
    return text && require(in, text[length] == '\0') ? text : "";
}

static attribute_list read_attributes(reader *in) {
    attribute_list list = {in->at, in->end};
    size_t texts = 2 * read_integer(in, bytes_left(in) / 32);
    while (texts-- && !in->status) read_text(in);
    return list;
}

/* Zeroed memory that starts on a cache line, and lasts until the table is closed. */
static void *allocate(reader *in, size_t count, size_t item_size) {
    if (in->status) return NULL;
    allocation *memory = NULL;
    if (count < (SIZE_MAX - CACHE_LINE) / item_size)
        memory = calloc(1, CACHE_LINE + count * item_size);
    if (!memory) {
        in->status = ICETABLES_NO_MEMORY;
        return NULL;
    }
    memory->earlier = in->table->allocations;
    in->table->allocations = memory;
    return (char *)memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
}

/* Memory for a list whose items each take at least `least_bytes` of the file. */
static void *read_list(reader *in, size_t *count, size_t least_bytes, size_t item_size) {
    *count = read_integer(in, bytes_left(in) / least_bytes);
    return allocate(in, *count, item_size);
}

static const double *read_moderate(reader *in, size_t count, int rising) {
    const double *values = take(in, count, 8);
    for (size_t i = 0; i < count && !in->status; i++)
        require(in, !is_beyond(values[i], MODERATE));
    for (size_t i = 1; rising && i < count && !in->status; i++)
        require(in, values[i] > values[i - 1]);
    return values;
}

/* ---- Parts that all formats have ------------------------------------------------------------ */

static void read_preamble(reader *in) {
    icetables_table *t = in->table;
    t->attributes = read_attributes(in);
    t->fixed = read_list(in, &t->fixed_inputs, 40, sizeof *t->fixed);
    for (size_t i = 0; i < t->fixed_inputs && !in->status; i++) {
        t->fixed[i].name = read_text(in);
        t->fixed[i].units = read_text(in);
        t->fixed[i].value = read_real(in);
    }
}

static int is_named(const char *name, const char *word, size_t length) {
    return !strncmp(name, word, length) && name[length] == '\0';
}

/* The position of an input in a list, or -1. */
static int input_named(const table_input *inputs, size_t count, const char *word, size_t length) {
    for (size_t i = 0; i < count; i++)
        if (is_named(inputs[i].name, word, length)) return (int)i;
    return -1;
}

static int input_number(const icetables_table *t, const char *name) {
    return input_named(t->input, t->inputs, name, strlen(name));
}

static void add_input(reader *in, const char *name, const char *units) {
    icetables_table *t = in->table;
    if (!require(in, t->inputs < MAX_INPUTS && input_number(t, name) < 0)) return;
    table_input input = {name, units, !strcmp(units, "K"), 0};
    t->input[t->inputs++] = input;
}

static void read_condition(reader *in, const array *on, condition *c) {
    c->on = on;
    c->allowed = read_range(in);
    double band = read_real(in);
    if (!require(in, fabs(band) <= MODERATE)) return;
    c->allowed.low = clip(c->allowed.low, -MODERATE, MODERATE) - band;
    c->allowed.high = clip(c->allowed.high, -MODERATE, MODERATE) + band;
    if (on->is_log) {
        c->allowed.low = c->allowed.low > 0 ? log(c->allowed.low) : -MODERATE;
        c->allowed.high = c->allowed.high > 0 ? log(c->allowed.high) : -MODERATE;
    }
}

#endif
