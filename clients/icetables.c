/* The reader of .lut files. The layout is in docs/lut-format.md of icetables, and the numbered
 * steps are those of "Looking up" in docs/table-format.md.
 *
 * SPDX-License-Identifier: MIT
 */
#if (defined(__unix__) || defined(__APPLE__)) && !defined(ICETABLES_NO_MMAP)
#define USE_MMAP
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

#include "icetables.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "icetables.c needs IEEE arithmetic to catch NaN: add -fno-fast-math for this file"
#endif

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

#define VERSION 1
#define HEADER_BYTES 32
#define MAX_AXES ICETABLES_MAX_INPUTS
#define MAX_NODES (1 << 28)
#define MAX_KELVINS 1e6 /* beyond this, round-off would pass the slack */
#define BLOCK 128       /* states that an array lookup takes at a time */

#define KELVIN_SLACK 1e-6
#define RELATIVE_SLACK 1e-9
#define FLOAT32_SLACK (1.0 / 8388608)
#define CURVE_SLACK 1e-7
#define STEP_WIDTH 1e-9
#define EXP_REACH 708.0 /* how far from 0 fast_exp works */

/* A cell's verdict has a bit for each limit that runs through it. Limits after the seventh share
 * its bit, and the top one marks a cell that is wholly outside. */
enum { LAST_LIMIT_BIT = 6, OUTSIDE = 128 };

/* ---- The table in memory ------------------------------------------------------------------- */

typedef struct {
    const unsigned char *at, *end;
    int status; /* the first fault; after it every read gives zeros */
} reader;

typedef struct {
    double low, high;
} range;

typedef struct {
    double next;    /* the node at which the next cell starts; infinity in the last */
    double start;   /* in the axis's scale */
    double inverse; /* of the width in that scale; 0 for a jump */
} axis_cell;

typedef struct {
    const char *input; /* the name that callers use */
    const char *units;
    int is_log, is_undercooling, cells;
    const double *nodes;
    axis_cell *cell;
    /* An even mesh over the axis. Each entry is a cell that starts at or before its bucket. */
    int *guide;
    double origin, per_bucket, last_bucket;
} axis;

typedef struct {
    const char *name;
    reader attributes;
    int is_log, axes;
    const axis *axis[MAX_AXES];
    size_t stride[MAX_AXES], size;
    const double *values;
} array;

typedef struct {
    const array *on;
    int position[MAX_AXES]; /* of each of its axes among the variable's */
    range allowed;          /* with the band, in the array's scale */
    unsigned bit;           /* in a verdict */
} limit;

typedef struct {
    array array;
    const icetables_table *table;
    range range[MAX_AXES]; /* of each input, so of temperature on an undercooling axis */
    int top_cell[MAX_AXES];
    int thermal, pressure; /* positions among its axes; -1 unless the melting curve needs them */
    range undercooling;
    size_t limits;
    limit *limit;
    const unsigned char *verdicts; /* of the cell that starts at each node; NULL with no limits */
} stored_variable;

typedef struct {
    const char *name;
    double value;
} fixed_input;

struct icetables_table {
    void *owned; /* the file's contents, unless the caller holds them */
    size_t size;
    reader attributes;
    size_t fixed_inputs, axes, curve_nodes, limit_arrays, variables;
    fixed_input *fixed;
    axis axis[MAX_AXES];
    const double *curve_pressure, *curve_temperature;
    double *curve_slope, curve_per_cell;
    double chord; /* the slope from end to end of the curve */
    range level;  /* bounds on Tm - chord * pressure */
    array *limit_array;
    stored_variable *variable;
};

/* ---- Arithmetic ---------------------------------------------------------------------------- */

/* libm's log and exp would take most of an array lookup's time, since compilers cannot vectorise
 * them. These can be vectorised, and are good to about 2 ulp. */

#define LN2_HIGH 0.69314718036912381649 /* its low 21 bits are 0, so multiples are exact */
#define LN2_LOW 1.9082149292705877e-10

INLINE uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* For positive, normal x = m 2^e with m within sqrt(2) of 1: log m = 2 atanh((m - 1)/(m + 1)). */
INLINE double fast_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd;
    uint64_t shifted = to_bits(x) + (to_bits(1.0) - root_half);
    double e = from_bits(0x4330000000000000 | shifted >> 52) - (4503599627370496.0 + 1023);
    double m = from_bits((shifted & 0x000fffffffffffff) + root_half);
    double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    double tail = (2.0 / 3 + 2.0 / 5 * z) + z2 * (2.0 / 7 + 2.0 / 9 * z) +
                  z4 * ((2.0 / 11 + 2.0 / 13 * z) + z2 * (2.0 / 15 + 2.0 / 17 * z) + 2.0 / 19 * z4);
    return e * LN2_HIGH + (2 * s + (s * z * tail + e * LN2_LOW));
}

/* For |y| <= EXP_REACH: 2^k times Taylor's series at y - k log 2. */
INLINE double fast_exp(double y) {
    const double round = 6755399441055744.0; /* adding it leaves an integer in the low bits */
    double shifted = y * 1.4426950408889634 + round, k = shifted - round;
    double r = (y - k * LN2_HIGH) - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (1.0 / 2 + 1.0 / 6 * r) + r2 * (1.0 / 24 + 1.0 / 120 * r);
    double middle = (1.0 / 720 + 1.0 / 5040 * r) + r2 * (1.0 / 40320 + 1.0 / 362880 * r);
    double high = (1.0 / 3628800 + 1.0 / 39916800 * r) + 1.0 / 479001600 * r2;
    double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    return series * from_bits((to_bits(shifted) + 1023) << 52);
}

INLINE double clip(double x, double low, double high) {
    x = x < low ? low : x;
    return x > high ? high : x;
}

/* ---- Reading a file ------------------------------------------------------------------------ */

static uint32_t crc32_of(const unsigned char *bytes, size_t size) {
    uint32_t table[8][256], crc = 0xffffffff;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t entry = byte;
        for (int bit = 0; bit < 8; bit++) entry = entry >> 1 ^ (entry & 1 ? 0xedb88320 : 0);
        table[0][byte] = entry;
    }
    for (int k = 1; k < 8; k++)
        for (int byte = 0; byte < 256; byte++)
            table[k][byte] = table[k - 1][byte] >> 8 ^ table[0][table[k - 1][byte] & 255];
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word;
        memcpy(&word, bytes + at, 8);
        word ^= crc;
        crc = 0;
        for (int k = 0; k < 8; k++) crc ^= table[7 - k][word >> 8 * k & 255];
    }
    return ~crc;
}

/* Note a fault unless `condition` holds. True while there has been none. */
static int require(reader *in, int condition) {
    if (!condition && !in->status) in->status = ICETABLES_DAMAGED;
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

static size_t read_integer(reader *in, size_t most) {
    const uint64_t *word = take(in, 1, 8);
    return word && require(in, *word <= most) ? (size_t)*word : 0;
}

static double read_real(reader *in) {
    const double *word = take(in, 1, 8);
    return word && require(in, !isnan(*word)) ? *word : 0;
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

/* Pass over a list of attributes, and return a reader that stands before it. */
static reader read_attributes(reader *in) {
    reader start = *in;
    size_t texts = 2 * read_integer(in, bytes_left(in) / 32);
    while (texts-- && !in->status) read_text(in);
    return start;
}

static void *allocate(reader *in, size_t count, size_t item_size) {
    void *memory = in->status ? NULL : calloc(count + 1, item_size);
    if (!memory && !in->status) in->status = ICETABLES_NO_MEMORY;
    return memory;
}

/* Numbers small enough for their differences to be finite. */
static const double *read_moderate(reader *in, size_t count, int rising) {
    const double *values = take(in, count, 8);
    for (size_t i = 0; i < count && !in->status; i++)
        require(in, islessequal(fabs(values[i]), 1e300) &&
                        (!rising || i == 0 || values[i] > values[i - 1]));
    return values;
}

static double inverse_of(double width) { return width > 1e-290 ? 1 / width : 0; }

INLINE double scaled(const axis *a, double x) { return a->is_log ? fast_log(x) : x; }

/* Work out an axis's cells, and a guide so fine that few of its buckets hold two nodes. */
static void index_axis(reader *in, axis *a) {
    a->origin = scaled(a, a->nodes[0]);
    double span = scaled(a, a->nodes[a->cells]) - a->origin, narrowest = span;
    if (!(a->cell = allocate(in, (size_t)a->cells, sizeof *a->cell))) return;
    for (int i = 0; i < a->cells; i++) {
        double lower = a->nodes[i], upper = a->nodes[i + 1];
        double width = scaled(a, upper) - scaled(a, lower);
        int is_jump = upper - lower < STEP_WIDTH * fabs(upper);
        a->cell[i].next = i + 1 < a->cells ? upper : INFINITY;
        a->cell[i].start = scaled(a, lower);
        a->cell[i].inverse = is_jump ? 0 : inverse_of(width);
        if (!is_jump && width < narrowest) narrowest = width;
    }
    int most = 4096 + 2 * a->cells;
    int buckets = narrowest > 0 && narrowest * most > 2 * span ? (int)(2 * span / narrowest) : most;
    a->per_bucket = buckets * inverse_of(span);
    a->last_bucket = buckets;
    if (!(a->guide = allocate(in, (size_t)buckets + 1, sizeof *a->guide))) return;
    for (int bucket = 0, i = 0; bucket <= buckets; bucket++) {
        double edge = bucket - 0.01; /* the margin is for round-off in a logarithm */
        while (i + 1 < a->cells && (a->cell[i + 1].start - a->origin) * a->per_bucket < edge) i++;
        a->guide[bucket] = i;
    }
}

static void read_axis(reader *in, axis *a) {
    const char *name = read_text(in);
    a->is_undercooling = !strcmp(name, "undercooling");
    a->input = a->is_undercooling ? "temperature" : name;
    a->units = read_text(in);
    a->is_log = (int)read_integer(in, 1);
    size_t nodes = read_integer(in, MAX_NODES);
    a->nodes = read_moderate(in, nodes, 1);
    a->cells = (int)nodes - 1;
    if (require(in, nodes >= 2) && require(in, !a->is_log || a->nodes[0] >= DBL_MIN))
        index_axis(in, a);
}

static void read_curve(reader *in, icetables_table *t) {
    size_t nodes = t->curve_nodes = read_integer(in, MAX_NODES);
    const double *p = t->curve_pressure = read_moderate(in, nodes, 1);
    const double *melting = t->curve_temperature = read_moderate(in, nodes, 0);
    if (!(t->curve_slope = allocate(in, nodes, sizeof(double))) || nodes < 2) return;
    t->curve_per_cell = (double)(nodes - 1) * inverse_of(p[nodes - 1] - p[0]);
    for (size_t i = 0; i + 1 < nodes && !in->status; i++) {
        t->curve_slope[i] = (melting[i + 1] - melting[i]) / (p[i + 1] - p[i]);
        require(in, fabs((p[i] - p[0]) * t->curve_per_cell - (double)i) <= 1e-6);
        require(in, fabs(t->curve_slope[i]) <= 1);
    }
    t->chord = (melting[nodes - 1] - melting[0]) / (p[nodes - 1] - p[0]);
    t->level.low = INFINITY;
    t->level.high = -INFINITY;
    for (size_t i = 0; i < nodes && !in->status; i++) {
        require(in, fabs(melting[i]) <= MAX_KELVINS && fabs(t->chord * p[i]) <= MAX_KELVINS);
        t->level.low = fmin(t->level.low, melting[i] - t->chord * p[i]);
        t->level.high = fmax(t->level.high, melting[i] - t->chord * p[i]);
    }
}

static void read_array(reader *in, const icetables_table *t, array *a) {
    a->name = read_text(in);
    a->attributes = read_attributes(in);
    a->is_log = (int)read_integer(in, 1);
    size_t mask = read_integer(in, ((size_t)1 << t->axes) - 1);
    for (size_t k = 0; k < t->axes; k++)
        if (mask >> k & 1) a->axis[a->axes++] = &t->axis[k];
    a->size = 1;
    for (int k = a->axes - 1; k >= 0; k--) {
        size_t nodes = (size_t)a->axis[k]->cells + 1;
        if (!require(in, nodes <= bytes_left(in) / a->size)) return;
        a->stride[k] = a->size;
        a->size *= nodes;
    }
    a->values = take(in, a->size, 8);
}

static int is_input(const axis *a, const char *name, size_t length) {
    return !strncmp(a->input, name, length) && a->input[length] == '\0';
}

static int position_of(const array *a, const char *input) {
    for (int k = 0; k < a->axes; k++)
        if (!strcmp(a->axis[k]->input, input)) return k;
    return -1;
}

/* A range must lie on its axis: that is what keeps a lookup inside the arrays. */
static void read_ranges(reader *in, stored_variable *v) {
    for (int k = 0; k < v->array.axes && !in->status; k++) {
        const axis *a = v->array.axis[k];
        range r = v->range[k] = read_range(in);
        require(in, a->nodes[0] <= r.low && r.low <= r.high && r.high <= a->nodes[a->cells]);
        int top = a->cells - 1;
        while (top > 0 && a->nodes[top] >= r.high) top--;
        v->top_cell[k] = top;
    }
    v->thermal = v->pressure = -1;
    int thermal = position_of(&v->array, "temperature");
    int on_undercooling = thermal >= 0 && v->array.axis[thermal]->is_undercooling;
    if (!read_integer(in, 1)) {
        require(in, !on_undercooling);
        return;
    }
    range temperature = read_range(in), undercooling = v->undercooling = read_range(in);
    if (!require(in, thermal >= 0 && v->table->curve_nodes > 0)) return;
    range on_axis = on_undercooling ? undercooling : temperature;
    require(in, on_axis.low == v->range[thermal].low && on_axis.high == v->range[thermal].high);
    require(in, temperature.low <= temperature.high && undercooling.low <= undercooling.high);
    require(in, temperature.low < 1e300 && temperature.high > -1e300);
    require(in, fabs(undercooling.low) <= MAX_KELVINS || undercooling.low == -INFINITY);
    require(in, fabs(undercooling.high) <= MAX_KELVINS || undercooling.high == INFINITY);
    v->thermal = thermal;
    v->range[thermal] = temperature;
    if (v->table->curve_nodes > 1) {
        v->pressure = position_of(&v->array, "pressure");
        const double *p = v->table->curve_pressure;
        require(in, v->pressure >= 0 && p[0] <= v->range[v->pressure].low &&
                        v->range[v->pressure].high <= p[v->table->curve_nodes - 1]);
    }
}

static void read_limits(reader *in, stored_variable *v) {
    const icetables_table *t = v->table;
    v->limits = read_integer(in, bytes_left(in) / 32);
    v->limit = allocate(in, v->limits, sizeof *v->limit);
    for (size_t i = 0; i < v->limits && require(in, t->limit_arrays > 0); i++) {
        limit *l = &v->limit[i];
        l->on = &t->limit_array[read_integer(in, t->limit_arrays - 1)];
        l->allowed = read_range(in);
        double band = read_real(in);
        if (!require(in, isfinite(band))) return;
        l->allowed.low -= band;
        l->allowed.high += band;
        if (l->on->is_log) {
            l->allowed.low = l->allowed.low > 0 ? log(l->allowed.low) : -INFINITY;
            l->allowed.high = l->allowed.high > 0 ? log(l->allowed.high) : -INFINITY;
        }
        l->bit = 1u << (i < LAST_LIMIT_BIT ? i : LAST_LIMIT_BIT);
        for (int k = 0; k < l->on->axes; k++)
            require(in, (l->position[k] = position_of(&v->array, l->on->axis[k]->input)) >= 0);
    }
    if (v->limits) v->verdicts = take(in, v->array.size, 1);
}

static void read_body(reader *in, icetables_table *t) {
    t->attributes = read_attributes(in);
    t->fixed_inputs = read_integer(in, bytes_left(in) / 40);
    t->fixed = allocate(in, t->fixed_inputs, sizeof *t->fixed);
    for (size_t i = 0; i < t->fixed_inputs && !in->status; i++) {
        t->fixed[i].name = read_text(in);
        read_text(in); /* units */
        t->fixed[i].value = read_real(in);
    }
    t->axes = read_integer(in, MAX_AXES);
    for (size_t k = 0; k < t->axes && !in->status; k++) {
        read_axis(in, &t->axis[k]);
        for (size_t j = 0; j < k; j++) require(in, strcmp(t->axis[j].input, t->axis[k].input) != 0);
    }
    read_curve(in, t);
    t->limit_arrays = read_integer(in, bytes_left(in) / 48);
    t->limit_array = allocate(in, t->limit_arrays, sizeof *t->limit_array);
    for (size_t i = 0; i < t->limit_arrays && !in->status; i++)
        read_array(in, t, &t->limit_array[i]);
    t->variables = read_integer(in, bytes_left(in) / 64);
    t->variable = allocate(in, t->variables, sizeof *t->variable);
    for (size_t i = 0; i < t->variables && !in->status; i++) {
        stored_variable *v = &t->variable[i];
        v->table = t;
        read_array(in, t, &v->array);
        read_ranges(in, v);
        read_limits(in, v);
    }
    require(in, bytes_left(in) == 0);
}

static int check_header(const unsigned char *bytes, size_t size) {
    static const unsigned char magic[8] = {0x89, 'I', 'C', 'E', 'L', 'U', 'T', '\n'};
    static const unsigned char one[8] = {0, 0, 0, 0, 0, 0, 0xf0, 0x3f};
    const double native_one = 1;
    uint64_t header[4];
    if (sizeof native_one != 8 || memcmp(&native_one, one, 8)) return ICETABLES_UNSUPPORTED;
    if (size && memcmp(bytes, magic, size < 8 ? size : 8)) return ICETABLES_NOT_A_TABLE;
    if (size < HEADER_BYTES) return ICETABLES_CUT_SHORT;
    memcpy(header, bytes, HEADER_BYTES);
    if (header[1] > VERSION) return ICETABLES_TOO_NEW;
    if (header[2] > size) return ICETABLES_CUT_SHORT;
    if (header[1] != VERSION || header[2] != size || size % 8) return ICETABLES_DAMAGED;
    if (header[3] != crc32_of(bytes + HEADER_BYTES, size - HEADER_BYTES)) return ICETABLES_DAMAGED;
    return ICETABLES_OK;
}

int icetables_open_memory(const void *bytes, size_t size, icetables_table **table) {
    if (table) *table = NULL;
    if (!table || (!bytes && size) || (uintptr_t)bytes % 8) return ICETABLES_BAD_ARGUMENT;
    int status = check_header(bytes, size);
    if (status) return status;
    const unsigned char *start = bytes;
    reader in = {start + HEADER_BYTES, start + size, ICETABLES_OK};
    icetables_table *t = calloc(1, sizeof *t);
    if (!t) return ICETABLES_NO_MEMORY;
    read_body(&in, t);
    if (in.status)
        icetables_close(t);
    else
        *table = t;
    return in.status;
}

#ifdef USE_MMAP

static int load(const char *path, void **bytes, size_t *size) {
    struct stat about;
    int status = ICETABLES_OK, file = open(path, O_RDONLY | O_NONBLOCK);
    if (file < 0) return ICETABLES_CANNOT_READ;
    if (fstat(file, &about))
        status = ICETABLES_CANNOT_READ;
    else if (!S_ISREG(about.st_mode))
        status = ICETABLES_NOT_A_TABLE;
    else if (about.st_size == 0)
        status = ICETABLES_CUT_SHORT;
    else if ((*bytes = mmap(NULL, *size = (size_t)about.st_size, PROT_READ, MAP_SHARED, file, 0)) ==
             MAP_FAILED)
        status = ICETABLES_CANNOT_READ;
    close(file);
    return status;
}

static void unload(void *bytes, size_t size) { munmap(bytes, size); }

#else

static int load(const char *path, void **bytes, size_t *size) {
    int status = ICETABLES_OK;
    FILE *file = fopen(path, "rb");
    if (!file) return ICETABLES_CANNOT_READ;
    for (size_t room = 65536; !status && !feof(file); room += room / 2) {
        unsigned char *grown = realloc(*bytes, room);
        if (grown) {
            *bytes = grown;
            *size += fread(grown + *size, 1, room - *size, file);
        }
        status = !grown ? ICETABLES_NO_MEMORY : ferror(file) ? ICETABLES_CANNOT_READ : ICETABLES_OK;
    }
    fclose(file);
    if (status) free(*bytes);
    return status;
}

static void unload(void *bytes, size_t size) {
    (void)size;
    free(bytes);
}

#endif

int icetables_open(const char *path, icetables_table **table) {
    void *bytes = NULL;
    size_t size = 0;
    if (table) *table = NULL;
    if (!table || !path) return ICETABLES_BAD_ARGUMENT;
    int status = load(path, &bytes, &size);
    if (status) return status;
    if ((status = icetables_open_memory(bytes, size, table))) {
        unload(bytes, size);
        return status;
    }
    (*table)->owned = bytes;
    (*table)->size = size;
    return ICETABLES_OK;
}

void icetables_close(icetables_table *t) {
    if (!t) return;
    for (size_t k = 0; k < t->axes; k++) {
        free(t->axis[k].cell);
        free(t->axis[k].guide);
    }
    for (size_t i = 0; t->variable && i < t->variables; i++) free(t->variable[i].limit);
    free(t->variable);
    free(t->limit_array);
    free(t->curve_slope);
    free(t->fixed);
    if (t->owned) unload(t->owned, t->size);
    free(t);
}

/* ---- Finding by name ----------------------------------------------------------------------- */

static const stored_variable *variable_named(const icetables_table *t, const char *name) {
    for (size_t i = 0; i < t->variables; i++)
        if (!strcmp(t->variable[i].array.name, name)) return &t->variable[i];
    return NULL;
}

static const fixed_input *fixed_named(const icetables_table *t, const char *name, size_t length) {
    for (size_t i = 0; i < t->fixed_inputs; i++)
        if (!strncmp(t->fixed[i].name, name, length) && t->fixed[i].name[length] == '\0')
            return &t->fixed[i];
    return NULL;
}

int icetables_find(const icetables_table *t, const char *name, const char *inputs,
                   icetables_variable *variable) {
    static const char separators[] = " ,\t";
    icetables_variable found = {NULL, 0, {0}};
    int slot[MAX_AXES] = {0}; /* of each of the table's axes, counting from 1 */
    if (variable) *variable = found;
    if (!t || !name || !inputs || !variable) return ICETABLES_BAD_ARGUMENT;
    const stored_variable *v = variable_named(t, name);
    if (!v) return ICETABLES_UNKNOWN_VARIABLE;
    while (*(inputs += strspn(inputs, separators))) {
        size_t length = strcspn(inputs, separators), k = 0;
        while (k < t->axes && !is_input(&t->axis[k], inputs, length)) k++;
        if (k == t->axes)
            return fixed_named(t, inputs, length) ? ICETABLES_INPUT_FIXED : ICETABLES_UNKNOWN_INPUT;
        if (slot[k]) return ICETABLES_BAD_ARGUMENT;
        slot[k] = ++found.inputs;
        inputs += length;
    }
    for (int k = 0; k < v->array.axes; k++)
        if ((found.slot[k] = slot[v->array.axis[k] - t->axis] - 1) < 0)
            return ICETABLES_INPUT_NEEDED;
    found.stored = v;
    *variable = found;
    return ICETABLES_OK;
}

int icetables_range(const icetables_variable *variable, const char *input, double *low,
                    double *high) {
    if (!low || !high) return ICETABLES_BAD_ARGUMENT;
    *low = *high = NAN;
    if (!variable || !variable->stored || !input) return ICETABLES_BAD_ARGUMENT;
    const stored_variable *v = variable->stored;
    const fixed_input *fixed = fixed_named(v->table, input, strlen(input));
    int k = position_of(&v->array, input);
    range found;
    if (k >= 0)
        found = v->range[k];
    else if (v->thermal >= 0 && !strcmp(input, "undercooling"))
        found = v->undercooling;
    else if (fixed)
        found.low = found.high = fixed->value;
    else
        return ICETABLES_UNKNOWN_INPUT;
    *low = found.low;
    *high = found.high;
    return ICETABLES_OK;
}

const char *icetables_attribute(const icetables_table *t, const char *variable, const char *key) {
    const stored_variable *v = t && variable ? variable_named(t, variable) : NULL;
    if (!t || !key || (variable && !v)) return NULL;
    reader in = v ? v->array.attributes : t->attributes;
    for (size_t count = read_integer(&in, SIZE_MAX); count; count--) {
        const char *name = read_text(&in), *value = read_text(&in);
        if (!strcmp(name, key)) return value;
    }
    return NULL;
}

/* ---- Interpolation, shared by one state and many so that both give the same bits ----------- */

INLINE int bucket_of(const axis *a, double x_scaled) {
    return (int)clip((x_scaled - a->origin) * a->per_bucket, 0, a->last_bucket);
}

/* Step 4. The first move is made without a branch, since it cannot be predicted. */
INLINE int cell_of(const axis *a, double x, int bucket, int top_cell) {
    int i = a->guide[bucket];
    i += x >= a->cell[i].next;
    while (x >= a->cell[i].next) i++;
    return i < top_cell ? i : top_cell;
}

/* Step 5: the one case in which a jump's cell has weight 1. */
static int tops_a_jump(const axis *a, int cell, double x) {
    return a->cell[cell].inverse == 0 && x >= a->nodes[cell + 1];
}

INLINE int curve_cell(const icetables_table *t, double pressure) {
    double last = (double)t->curve_nodes - 2;
    return (int)clip((pressure - t->curve_pressure[0]) * t->curve_per_cell, 0, last);
}

INLINE double melting_point(const icetables_table *t, int cell, double pressure) {
    return t->curve_temperature[cell] + (pressure - t->curve_pressure[cell]) * t->curve_slope[cell];
}

/* The last axis is interpolated last, so that until then its two neighbours share a register. */
#ifdef __GNUC__
typedef double pair __attribute__((vector_size(16)));

INLINE pair blend(pair a, pair b, double weight) {
    pair weights = {weight, weight};
    return a + weights * (b - a);
}
#else
typedef struct {
    double at[2];
} pair;

INLINE pair blend(pair a, pair b, double weight) {
    for (int i = 0; i < 2; i++) a.at[i] += weight * (b.at[i] - a.at[i]);
    return a;
}
#endif

INLINE pair fold1(const double *corner, const size_t *stride, const double *weight, size_t step) {
    pair result;
    memcpy(&result, corner, sizeof result);
    (void)stride, (void)weight, (void)step;
    return result;
}

#define DEFINE_FOLD(name, inner)                                                                   \
    INLINE pair name(const double *corner, const size_t *stride, const double *weight,             \
                     size_t step) {                                                                \
        return blend(inner(corner, stride + 1, weight + step, step),                               \
                     inner(corner + *stride, stride + 1, weight + step, step), *weight);           \
    }
DEFINE_FOLD(fold2, fold1)
DEFINE_FOLD(fold3, fold2)
DEFINE_FOLD(fold4, fold3)
DEFINE_FOLD(fold5, fold4)

static pair fold_many(int axes, const double *corner, const size_t *stride, const double *weight,
                      size_t step) {
    if (axes == 5) return fold5(corner, stride, weight, step);
    return blend(fold_many(axes - 1, corner, stride + 1, weight + step, step),
                 fold_many(axes - 1, corner + *stride, stride + 1, weight + step, step), *weight);
}

/* Step 7, in the stored scale. The weight of axis k is weight[k * step]. */
INLINE double interpolate(int axes, const double *corner, const size_t *stride,
                          const double *weight, size_t step) {
    pair ends;
    double end[2];
    switch (axes) {
    case 0: return *corner;
    case 1: ends = fold1(corner, stride, weight, step); break;
    case 2: ends = fold2(corner, stride, weight, step); break;
    case 3: ends = fold3(corner, stride, weight, step); break;
    case 4: ends = fold4(corner, stride, weight, step); break;
    case 5: ends = fold5(corner, stride, weight, step); break;
    default: ends = fold_many(axes, corner, stride, weight, step);
    }
    memcpy(end, &ends, sizeof end);
    return end[0] + weight[(size_t)(axes - 1) * step] * (end[1] - end[0]);
}

/* The physical value of an interpolated one; NaN if there is none. */
INLINE double unscaled(const array *a, double y) {
    if (a->is_log) y = islessequal(fabs(y), EXP_REACH) ? fast_exp(y) : exp(y);
    return isfinite(y) ? y : NAN;
}

/* Step 6: a limit's array in its stored scale, given the cells and weights of the variable. */
INLINE double limit_value(const limit *l, int axes, const int *cell, const double *weight,
                          size_t step) {
    const double *corner = l->on->values;
    double own_weight[MAX_AXES];
    for (int k = 0; k < axes; k++) {
        size_t at = (size_t)l->position[k] * step;
        corner += (size_t)cell[at] * l->on->stride[k];
        own_weight[k] = weight[at];
    }
    return interpolate(axes, corner, l->on->stride, own_weight, 1);
}

/* ---- One state ----------------------------------------------------------------------------- */

/* Where a state lies in a variable's grid. */
typedef struct {
    double x[MAX_AXES]; /* on each axis */
    double weight[MAX_AXES];
    int cell[MAX_AXES];
    size_t offset;
    unsigned clamped;      /* a bit for each input that was moved from beyond the slack */
    int on_curve;          /* temperature was clamped onto the melting curve */
    double melting, slope; /* of that curve */
    int culprit;           /* the input that is out of range; -1 if the curve is to blame */
} place;

static double slack_at(const axis *a, double end, int flags) {
    if (!strcmp(a->units, "K"))
        return flags & ICETABLES_FLOAT32 ? FLOAT32_SLACK * 273.16 : KELVIN_SLACK;
    return (flags & ICETABLES_FLOAT32 ? FLOAT32_SLACK : RELATIVE_SLACK) * fabs(end);
}

/* Move *x into a range. True if it was further out than the slack. */
INLINE int move_into(double *x, range r, const axis *a, int flags, double more_slack) {
    if (*x >= r.low && *x <= r.high) return 0;
    double given = *x, end = *x = given < r.low ? r.low : r.high;
    double slack = slack_at(a, end, flags) + more_slack;
    return given < end - slack || given > end + slack;
}

/* Step 3, after temperature is in its own range. */
INLINE int meet_curve(const stored_variable *v, int flags, place *at) {
    const icetables_table *t = v->table;
    const axis *a = v->array.axis[v->thermal];
    double *x = &at->x[v->thermal];
    at->melting = t->curve_temperature[0];
    if (v->pressure >= 0) {
        int cell = curve_cell(t, at->x[v->pressure]);
        at->melting = melting_point(t, cell, at->x[v->pressure]);
        at->slope = t->curve_slope[cell];
    }
    range allowed = {at->melting - v->undercooling.high, at->melting - v->undercooling.low};
    at->culprit = -1;
    double moved = *x;
    at->on_curve = move_into(&moved, allowed, a, flags, CURVE_SLACK);
    if (at->on_curve) {
        *x = moved;
        if (!(flags & ICETABLES_CLAMP) || move_into(x, v->range[v->thermal], a, flags, CURVE_SLACK))
            return ICETABLES_OUT_OF_RANGE;
    }
    if (a->is_undercooling)
        *x = clip(at->melting - moved, v->undercooling.low, v->undercooling.high);
    return ICETABLES_OK;
}

/* Steps 1 to 5. */
INLINE int locate(const icetables_variable *variable, const double *state, int flags, place *at) {
    const stored_variable *v = variable->stored;
    int axes = v->array.axes, status;
    at->offset = at->clamped = 0;
    at->slope = at->on_curve = 0;
    for (int k = 0; k < axes; k++)
        if (isnan(at->x[k] = state[variable->slot[k]])) {
            at->culprit = k;
            return ICETABLES_MISSING;
        }
    for (int k = 0; k < axes; k++)
        if (move_into(&at->x[k], v->range[k], v->array.axis[k], flags, 0)) {
            at->culprit = k;
            if (!(flags & ICETABLES_CLAMP)) return ICETABLES_OUT_OF_RANGE;
            at->clamped |= 1u << k;
        }
    if (v->thermal >= 0 && (status = meet_curve(v, flags, at))) return status;
    for (int k = 0; k < axes; k++) {
        const axis *a = v->array.axis[k];
        double x = at->x[k], x_scaled = scaled(a, x);
        int i = at->cell[k] = cell_of(a, x, bucket_of(a, x_scaled), v->top_cell[k]);
        at->weight[k] = (x_scaled - a->cell[i].start) * a->cell[i].inverse;
        if (tops_a_jump(a, i, x)) at->weight[k] = 1;
        at->offset += (size_t)i * v->array.stride[k];
    }
    return ICETABLES_OK;
}

/* The derivative of the stored interpolant by the weight of each axis. */
static void slopes_by_weight(const array *a, const place *at, double *slope) {
    double corner[1 << MAX_AXES], rise[1 << (MAX_AXES - 1)];
    size_t offset[1 << MAX_AXES], count = 1;
    corner[0] = a->values[offset[0] = at->offset];
    for (int k = a->axes - 1; k >= 0; k--, count *= 2)
        for (size_t j = 0; j < count; j++)
            corner[count + j] = a->values[offset[count + j] = offset[j] + a->stride[k]];
    for (int k = 0; k < a->axes; k++) {
        count /= 2;
        rise[0] = 0;
        for (size_t j = 0; j < count; j++) {
            rise[j] = corner[count + j] - corner[j];
            corner[j] += at->weight[k] * rise[j];
        }
        const double *weight = at->weight + k + 1;
        for (size_t half = count / 2; half; half /= 2, weight++)
            for (size_t j = 0; j < half; j++) rise[j] += *weight * (rise[half + j] - rise[j]);
        slope[k] = rise[0];
    }
}

static void differentiate(const icetables_variable *variable, const place *at, double value,
                          double *gradient) {
    const stored_variable *v = variable->stored;
    double slope[MAX_AXES];
    slopes_by_weight(&v->array, at, slope);
    for (int k = 0; k < v->array.axes; k++) {
        const axis *a = v->array.axis[k];
        slope[k] *= a->cell[at->cell[k]].inverse * (v->array.is_log ? value : 1);
        if (a->is_log) slope[k] /= at->x[k];
    }
    if (v->thermal >= 0) {
        int on_undercooling = v->array.axis[v->thermal]->is_undercooling;
        /* Pressure moves a state along this axis if it is undercooling at constant temperature,
         * or temperature that follows the curve. */
        if (v->pressure >= 0 && on_undercooling != at->on_curve)
            slope[v->pressure] += slope[v->thermal] * at->slope;
        slope[v->thermal] *= at->on_curve ? 0 : on_undercooling ? -1 : 1;
    }
    for (int k = 0; k < variable->inputs; k++) gradient[k] = 0;
    for (int k = 0; k < v->array.axes; k++)
        if (!(at->clamped >> k & 1)) gradient[variable->slot[k]] = slope[k];
}

/* The first limit that a state breaks, or NULL. Only those with a bit in `verdict` are tried. */
static const limit *broken_limit(const stored_variable *v, const place *at, unsigned verdict,
                                 double *value) {
    for (const limit *l = v->limit; l < v->limit + v->limits; l++) {
        if (!(verdict & l->bit)) continue;
        *value = limit_value(l, l->on->axes, at->cell, at->weight, 1);
        if (!isgreaterequal(*value, l->allowed.low) || !islessequal(*value, l->allowed.high))
            return l;
    }
    return NULL;
}

/* Steps 6 and 7. */
static double value_at(const stored_variable *v, const place *at) {
    const array *a = &v->array;
    unsigned verdict = v->verdicts ? v->verdicts[at->offset] : 0;
    double judged_on;
    if (verdict && (verdict & OUTSIDE || broken_limit(v, at, verdict, &judged_on))) return NAN;
    return unscaled(a, interpolate(a->axes, a->values + at->offset, a->stride, at->weight, 1));
}

int icetables_lookup(const icetables_variable *variable, const double *state, int flags,
                     double *value, double *gradient) {
    place at;
    int status = ICETABLES_BAD_ARGUMENT;
    if (variable && variable->stored && (state || !variable->inputs) && value &&
        !(flags & ~(ICETABLES_CLAMP | ICETABLES_FLOAT32)))
        status = locate(variable, state, flags, &at);
    if (!status && isnan(*value = value_at(variable->stored, &at))) status = ICETABLES_INVALID;
    if (!status && gradient) differentiate(variable, &at, *value, gradient);
    if (status && value) *value = NAN;
    if (status && gradient && variable)
        for (int k = 0; k < variable->inputs; k++) gradient[k] = NAN;
    return status;
}

/* ---- Many states --------------------------------------------------------------------------- */

/* A block goes through each step together, in loops that vectorise. Only plainly valid states
 * get a value here. The others are left for icetables_lookup to judge. */
typedef struct {
    double x[MAX_AXES][BLOCK], weight[MAX_AXES][BLOCK];
    double y[BLOCK];
    double spoilt[BLOCK]; /* NaN for a state that gets no value here, else 0 */
    size_t offset[BLOCK];
    int cell[MAX_AXES][BLOCK], index[BLOCK];
} block;

/* All ones if |x| > reach or x is NaN. In integers, since ordering a NaN would stop a program that
 * traps invalid operations. */
INLINE uint64_t mask_beyond(double x, double reach) {
    return 0 - ((to_bits(reach) - (to_bits(x) & INT64_MAX)) >> 63);
}

INLINE void admit_block(const double *restrict given, range r, int n, double *restrict x,
                        double *restrict spoilt) {
    for (int i = 0; i < n; i++) {
        x[i] = clip(from_bits(to_bits(given[i]) & ~mask_beyond(given[i], DBL_MAX)), r.low, r.high);
        spoilt[i] = x[i] == given[i] ? spoilt[i] : NAN;
    }
}

/* On a temperature axis, the curve matters only to the few states that are near it. */
INLINE void screen_block(const stored_variable *v, int n, block *restrict b) {
    const icetables_table *t = v->table;
    const double *x = b->x[v->thermal], *pressure = b->x[v->pressure];
    const range safe = {t->level.high - v->undercooling.high, t->level.low - v->undercooling.low};
    const double chord = t->chord;
    int near = 0;
    for (int i = 0; i < n; i++) {
        double level = x[i] - chord * pressure[i];
        b->y[i] = ((level < safe.low) | (level > safe.high)) ? -1.0 : 1.0;
    }
    for (int i = 0; i < n; i++) {
        b->index[near] = i;
        near += (int)(to_bits(b->y[i]) >> 63);
    }
    for (int j = 0; j < near; j++) {
        int i = b->index[j];
        double melting = melting_point(t, curve_cell(t, pressure[i]), pressure[i]);
        if (x[i] < melting - v->undercooling.high || x[i] > melting - v->undercooling.low)
            b->spoilt[i] = NAN;
    }
}

INLINE void meet_curve_block(const stored_variable *v, int n, block *restrict b) {
    const icetables_table *t = v->table;
    const range undercooling = v->undercooling;
    double *x = b->x[v->thermal];
    if (v->pressure >= 0) {
        const double *pressure = b->x[v->pressure];
        for (int i = 0; i < n; i++) b->index[i] = curve_cell(t, pressure[i]);
        for (int i = 0; i < n; i++) b->y[i] = melting_point(t, b->index[i], pressure[i]);
    } else {
        for (int i = 0; i < n; i++) b->y[i] = t->curve_temperature[0];
    }
    for (int i = 0; i < n; i++) {
        double moved = clip(x[i], b->y[i] - undercooling.high, b->y[i] - undercooling.low);
        b->spoilt[i] = moved == x[i] ? b->spoilt[i] : NAN;
    }
    if (v->array.axis[v->thermal]->is_undercooling)
        for (int i = 0; i < n; i++)
            x[i] = clip(b->y[i] - x[i], undercooling.low, undercooling.high);
}

INLINE void locate_block(const stored_variable *v, int k, int n, block *restrict b) {
    const axis a = *v->array.axis[k];
    const double *x = b->x[k], *x_scaled = x;
    const size_t stride = v->array.stride[k];
    const int top_cell = v->top_cell[k];
    if (a.is_log) {
        for (int i = 0; i < n; i++) b->y[i] = fast_log(x[i]);
        x_scaled = b->y;
    }
    for (int i = 0; i < n; i++) b->index[i] = bucket_of(&a, x_scaled[i]);
    for (int i = 0; i < n; i++) {
        int cell = b->cell[k][i] = cell_of(&a, x[i], b->index[i], top_cell);
        b->weight[k][i] = (x_scaled[i] - a.cell[cell].start) * a.cell[cell].inverse;
    }
    for (int i = 0; i < n; i++) b->offset[i] += (size_t)(unsigned)b->cell[k][i] * stride;
    if (a.cell[top_cell].inverse == 0)
        for (int i = 0; i < n; i++)
            if (tops_a_jump(&a, top_cell, x[i])) b->weight[k][i] = 1;
}

/* Calls `loop` with a constant for its number of axes, so that each gets its own unrolled code. */
#define UNROLLED(loop, axes, ...)                                                                  \
    switch (axes) {                                                                                \
    case 1: loop(1, __VA_ARGS__); break;                                                           \
    case 2: loop(2, __VA_ARGS__); break;                                                           \
    case 3: loop(3, __VA_ARGS__); break;                                                           \
    case 4: loop(4, __VA_ARGS__); break;                                                           \
    case 5: loop(5, __VA_ARGS__); break;                                                           \
    default: loop(axes, __VA_ARGS__);                                                              \
    }

INLINE void check_limit(int axes, const limit *l, int doubtful, block *restrict b) {
    for (int j = 0; j < doubtful; j++)
        b->y[j] = limit_value(l, axes, &b->cell[0][b->index[j]], &b->weight[0][b->index[j]], BLOCK);
    for (int j = 0; j < doubtful; j++)
        if (!isgreaterequal(b->y[j], l->allowed.low) || !islessequal(b->y[j], l->allowed.high))
            b->spoilt[b->index[j]] = NAN;
}

INLINE void judge_block(const stored_variable *v, int n, block *restrict b) {
    unsigned char verdict[BLOCK];
    unsigned seen = 0;
    for (int i = 0; i < n; i++) seen |= verdict[i] = v->verdicts[b->offset[i]];
    for (int i = 0; seen & OUTSIDE && i < n; i++)
        if (verdict[i] & OUTSIDE) b->spoilt[i] = NAN;
    for (const limit *l = v->limit; l < v->limit + v->limits; l++) {
        int doubtful = 0;
        for (int i = 0; seen & l->bit && i < n; i++) {
            b->index[doubtful] = i;
            doubtful += (verdict[i] & l->bit) != 0;
        }
        UNROLLED(check_limit, l->on->axes, l, doubtful, b)
    }
}

INLINE void interpolate_block(int axes, const array *a, int n, block *restrict b) {
    for (int i = 0; i < n; i++)
        b->y[i] = interpolate(axes, a->values + b->offset[i], a->stride, &b->weight[0][i], BLOCK);
}

/* Leaves the results in b->y. True if some are spoilt. */
INLINE int look_up_block(const icetables_variable *variable, const double *const *inputs,
                         size_t first, int n, block *restrict b) {
    const stored_variable *v = variable->stored;
    const array *a = &v->array;
    for (int i = 0; i < n; i++) b->spoilt[i] = 0, b->offset[i] = 0;
    for (int k = 0; k < a->axes; k++)
        admit_block(inputs[variable->slot[k]] + first, v->range[k], n, b->x[k], b->spoilt);
    if (v->pressure >= 0 && !a->axis[v->thermal]->is_undercooling)
        screen_block(v, n, b);
    else if (v->thermal >= 0)
        meet_curve_block(v, n, b);
    for (int k = 0; k < a->axes; k++) locate_block(v, k, n, b);
    if (v->verdicts) judge_block(v, n, b);
    UNROLLED(interpolate_block, a->axes, a, n, b)
    const double reach = a->is_log ? EXP_REACH : DBL_MAX;
    uint64_t any_spoilt = 0;
    for (int i = 0; i < n; i++) {
        uint64_t beyond = mask_beyond(b->y[i], reach);
        uint64_t spoilt = to_bits(b->spoilt[i]) | (beyond & to_bits(NAN));
        b->y[i] = from_bits(to_bits(b->y[i]) & ~beyond);
        b->spoilt[i] = from_bits(spoilt);
        any_spoilt |= spoilt;
    }
    if (a->is_log)
        for (int i = 0; i < n; i++) b->y[i] = fast_exp(b->y[i]);
    return any_spoilt != 0;
}

/* The same code again for AVX2, chosen at run time. Without fused multiplies the bits agree. */
#if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(__AVX2__) &&        \
    !defined(__NVCOMPILER) && !defined(__INTEL_COMPILER) && !defined(ICETABLES_NO_DISPATCH)
#define USE_DISPATCH
__attribute__((target("avx2"))) static int look_up_block_avx2(const icetables_variable *variable,
                                                              const double *const *inputs,
                                                              size_t first, int n, block *b) {
    return look_up_block(variable, inputs, first, n, b);
}
#endif

static int dispatch_block(const icetables_variable *variable, const double *const *inputs,
                          size_t first, int n, block *b) {
#ifdef USE_DISPATCH
    if (__builtin_cpu_supports("avx2")) return look_up_block_avx2(variable, inputs, first, n, b);
#endif
    return look_up_block(variable, inputs, first, n, b);
}

static int look_up_row(const icetables_variable *variable, const double *const *inputs, size_t i,
                       int flags, double *value, double *const *gradient) {
    double state[MAX_AXES] = {0}, slope[MAX_AXES];
    for (int k = 0; k < variable->inputs; k++) state[k] = inputs[k][i];
    int status = icetables_lookup(variable, state, flags, value, gradient ? slope : NULL);
    for (int k = 0; gradient && k < variable->inputs; k++) gradient[k][i] = slope[k];
    return status;
}

int icetables_lookup_array(const icetables_variable *variable, size_t count,
                           const double *const *inputs, int flags, double *values,
                           double *const *gradient, int *statuses) {
    int result = ICETABLES_OK;
    int usable = variable && variable->stored && (values || !count) &&
                 !(flags & ~(ICETABLES_CLAMP | ICETABLES_FLOAT32));
    for (int k = 0; usable && count && k < variable->inputs; k++)
        usable = inputs && inputs[k] && (!gradient || gradient[k]);
    if (!usable) {
        for (size_t i = 0; values && i < count; i++) values[i] = NAN;
        for (size_t i = 0; statuses && i < count; i++) statuses[i] = ICETABLES_BAD_ARGUMENT;
        return ICETABLES_BAD_ARGUMENT;
    }
    for (size_t first = 0; first < count; first += BLOCK) {
        block b;
        int n = count - first < BLOCK ? (int)(count - first) : BLOCK;
        int one_by_one = gradient || dispatch_block(variable, inputs, first, n, &b);
        if (statuses) memset(statuses + first, 0, (size_t)n * sizeof *statuses);
        for (int i = 0; one_by_one && i < n; i++) {
            if (!gradient && !isnan(b.spoilt[i])) continue;
            int status = look_up_row(variable, inputs, first + (size_t)i, flags, &b.y[i], gradient);
            if (statuses) statuses[first + (size_t)i] = status;
            if (!result) result = status;
        }
        memcpy(values + first, b.y, (size_t)n * sizeof *values);
    }
    return result;
}

/* ---- Messages ------------------------------------------------------------------------------ */

const char *icetables_message(int status) {
    switch (status) {
    case ICETABLES_OK: return "No error.";
    case ICETABLES_MISSING: return "An input is NaN.";
    case ICETABLES_OUT_OF_RANGE:
        return "An input is outside the variable's range, or the temperature is on the wrong side "
               "of a limit set by the melting point. Inputs are SI.";
    case ICETABLES_INVALID: return "The state is outside the region where the variable is valid.";
    case ICETABLES_OVERFLOW: return "The result does not fit in real32. Use real64.";
    case ICETABLES_UNKNOWN_VARIABLE:
        return "The table has no variable of that name. Its attribute \"variables\" lists them.";
    case ICETABLES_UNKNOWN_INPUT:
        return "The table has no input of that name. The variable's attribute \"inputs\" lists "
               "those it needs.";
    case ICETABLES_INPUT_NEEDED:
        return "The variable needs an input that was not named. Its attribute \"inputs\" lists "
               "those it needs.";
    case ICETABLES_INPUT_FIXED:
        return "The table holds one of the inputs at a fixed value. Leave it out.";
    case ICETABLES_BAD_ARGUMENT:
        return "Bad argument: a table that is not open, a variable that was not found, a null "
               "pointer, an unknown flag, an input named twice, or an array of the wrong size.";
    case ICETABLES_CANNOT_READ: return "The file cannot be read. Check its path and permissions.";
    case ICETABLES_NOT_A_TABLE:
        return "This is not a .lut file. Write one with `icetables export --format lut`.";
    case ICETABLES_TOO_NEW:
        return "The file's format is newer than this reader. Get the reader with `icetables "
               "clients` from the release that wrote the file.";
    case ICETABLES_CUT_SHORT: return "The file is cut short. Copy or export it again.";
    case ICETABLES_DAMAGED: return "The file is damaged. Copy or export it again.";
    case ICETABLES_NO_MEMORY: return "There is not enough memory to open the table.";
    case ICETABLES_UNSUPPORTED: return "This reader needs little-endian IEEE 754 doubles.";
    default: return "Unknown status.";
    }
}

int icetables_explain(const icetables_variable *variable, const double *state, int flags,
                      char *text, size_t size) {
    double value;
    int status = icetables_lookup(variable, state, flags, &value, NULL);
    if (!text) return status;
    snprintf(text, size, "%s", icetables_message(status));
    if (status == ICETABLES_OK || status == ICETABLES_BAD_ARGUMENT) return status;

    const stored_variable *v = variable->stored;
    const char *name = v->array.name;
    const limit *l;
    place at;
    locate(variable, state, flags, &at);
    if (status == ICETABLES_MISSING) {
        snprintf(text, size, "%s is NaN.", v->array.axis[at.culprit]->input);
    } else if (status == ICETABLES_OUT_OF_RANGE && at.culprit >= 0) {
        const axis *a = v->array.axis[at.culprit];
        snprintf(text, size, "%s = %.9g, but %s needs it to be %.9g to %.9g [%s].", a->input,
                 state[variable->slot[at.culprit]], name, v->range[at.culprit].low,
                 v->range[at.culprit].high, a->units);
    } else if (status == ICETABLES_OUT_OF_RANGE) {
        snprintf(text, size,
                 "temperature = %.9g K and the melting point at that pressure is %.9g K, but %s "
                 "needs an undercooling of %.9g to %.9g K.",
                 state[variable->slot[v->thermal]], at.melting, name, v->undercooling.low,
                 v->undercooling.high);
    } else if ((l = broken_limit(v, &at, ~0u, &value)) && !isnan(value)) {
        double end = value < l->allowed.low ? l->allowed.low : l->allowed.high;
        snprintf(text, size, "%s = %.9g at this state, but %s needs it to be at %s %.9g.",
                 l->on->name, unscaled(l->on, value), name, value < end ? "least" : "most",
                 unscaled(l->on, end));
    }
    return status;
}

/* ---- For icetables_mod.f90 only: a pure Fortran function may not change its arguments ------- */

void icetables_fortran_lookup(const icetables_variable *variable, const double *state, int flags,
                              int wants_gradient, double *value, double *gradient, int *status);
void icetables_fortran_lookup_rows(const icetables_variable *variable, int count, int rows,
                                   const double *states, int flags, double *values, int *statuses,
                                   int *status);
void icetables_fortran_copy_text(const char *text, char *into, size_t size);

void icetables_fortran_lookup(const icetables_variable *variable, const double *state, int flags,
                              int wants_gradient, double *value, double *gradient, int *status) {
    *status = icetables_lookup(variable, state, flags, value, wants_gradient ? gradient : NULL);
}

void icetables_fortran_lookup_rows(const icetables_variable *variable, int count, int rows,
                                   const double *states, int flags, double *values, int *statuses,
                                   int *status) {
    const double *inputs[MAX_AXES] = {NULL};
    for (int k = 0; k < variable->inputs; k++) inputs[k] = states + k * rows;
    size_t n = (size_t)count;
    *status = icetables_lookup_array(variable, n, inputs, flags, values, NULL, statuses);
}

void icetables_fortran_copy_text(const char *text, char *into, size_t size) {
    memcpy(into, text, size);
}
