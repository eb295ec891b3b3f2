/* A block of states, and what has been worked out for it. The variables of one call share that. */
#ifndef ICETABLES_BLOCK_H
#define ICETABLES_BLOCK_H

#include "platform.h"
#include "kernels.h"
#include "members.h"
#include "place.h"
#include "stencil.h"
#include "table.h"

/* How many searches of an axis are remembered. */
enum { KEPT_AXES = MAX_INPUTS + 4 };

/* The stencils of some members on an axis, packed. */
typedef struct {
    const axis *axis; /* NULL if the row is free */
    member_set members;
    ALIGNED int first[BLOCK];
    double weights[4 * BLOCK];
} located_row;

typedef struct {
    const array *curve;
    member_set known;
    ALIGNED double level[BLOCK];
} level_row;

/* As struct place, with a row for each number and a set for each bit. */
typedef struct {
    const icetables_table *table;
    const kernel_set *kernels;
    member_list everyone;
    const double *given[MAX_INPUTS];
    const double *x[COORDINATES]; /* each is the row that was given, or else its copy */
    int adjusted;                 /* whether some copy differs */
    member_set on_top[COORDINATES];
    unsigned known; /* a bit for each slot of `levels` that is in use */
    int axes, evicted;
    const array *offset_of; /* on whose axes `offset` is that of everyone; or NULL */

    ALIGNED size_t offset[BLOCK];
    double copy[COORDINATES][BLOCK], scratch[BLOCK];
    level_row levels[KEPT_CURVES];
    located_row located[KEPT_AXES];
} block;

static void begin_blocks(block *b, const icetables_table *t) {
    b->table = t;
    b->kernels = t->kernels;
    for (int i = 0; i < BLOCK; i++) b->everyone.at[i] = (unsigned char)i;
    memset(b->scratch, 0, sizeof b->scratch);
}

/* Go back to the states as they were given. */
static void restart_block(block *b) {
    memcpy(b->x, b->given, sizeof b->given);
    memset(b->on_top, 0, sizeof b->on_top);
    b->adjusted = b->axes = b->evicted = 0;
    b->known = 0;
    b->offset_of = NULL;
}

/* Take the `count` states from `first` on. slot[i] is where the table's input i is in `inputs`. */
static void load_block(block *b, const int *slot, const double *const *inputs, size_t first,
                       int count) {
    b->everyone.count = count;
    b->everyone.set = first_members(count);
    for (int i = 0; i < MAX_INPUTS; i++) b->given[i] = slot[i] < 0 ? NULL : inputs[slot[i]] + first;
    restart_block(b);
}

/* Drop all that has been worked out from a coordinate. */
static void forget_coordinate(block *b, int c) {
    b->known &= ~b->table->curves_on[c];
    b->offset_of = NULL;
    for (located_row *row = b->located; row < b->located + b->axes; row++)
        if (row->axis && (row->axis->curve || row->axis->coordinate == c)) row->axis = NULL;
}

/* A coordinate's row, to be changed. */
static double *row_to_adjust(block *b, int c) {
    if (b->x[c] != b->copy[c])
        b->x[c] = memcpy(b->copy[c], b->x[c], (size_t)b->everyone.count * sizeof(double));
    forget_coordinate(b, c);
    b->adjusted = 1;
    return b->copy[c];
}

static member_set members_outside(const double *row, key_range keys, const block *b) {
    return b->kernels->find_outside(row, 0, NULL, b->everyone.count, keys);
}

INLINE const member_list *list_exactly(member_set set, member_list *room, const block *b) {
    if (same_members(set, b->everyone.set)) return &b->everyone;
    list_members(set, room);
    return room;
}

/* Everyone, if the set is so large that packing it would not pay. */
INLINE const member_list *list_at_least(member_set set, member_list *room, const block *b) {
    if (4 * count_members(set) > 3 * b->everyone.count) return &b->everyone;
    list_members(set, room);
    return room;
}

static const double *packed(const double *row, const member_list *list, double *room,
                            const block *b) {
    if (list == &b->everyone) return row;
    pack(row, list, room);
    return room;
}

/* Those on a special top all have one stencil. */
RARE void locate_tops(located_row *row, const member_list *list, const block *b) {
    const axis *a = row->axis;
    const size_t count = weight_count(a->is_cubic);
    double weights[4];
    int first = -1;
    for (int j = 0; j < list->count; j++) {
        if (!has_member(b->on_top[a->coordinate], list->at[j])) continue;
        if (first < 0) first = (int)locate_top(a, b->x[a->coordinate][list->at[j]], weights);
        row->first[j] = first;
        for (size_t n = 0; n < count; n++) row->weights[(size_t)j * count + n] = weights[n];
    }
}

/* `in_use` has a bit for each row that may not make way, and gets one for this. */
static const located_row *locate_members(const axis *a, const member_list *list, unsigned *in_use,
                                         block *b) {
    int n = 0;
    for (; n < b->axes; n++)
        if (b->located[n].axis == a && same_members(b->located[n].members, list->set)) break;
    if (n == b->axes) {
        if (b->axes < KEPT_AXES) b->axes++;
        while (n == KEPT_AXES || *in_use >> n & 1) n = b->evicted = (b->evicted + 1) % KEPT_AXES;
        located_row *row = &b->located[n];
        double room[BLOCK];
        row->axis = a;
        row->members = list->set;
        b->kernels->locate_row(a, packed(b->x[a->coordinate], list, room, b), list->count,
                               row->first, row->weights);
        if (any(b->on_top[a->coordinate])) locate_tops(row, list, b);
    }
    *in_use |= 1u << n;
    return &b->located[n];
}

static int same_axes(const array *a, const array *other) {
    int same = other && a->rank == other->rank;
    for (int k = 0; same && k < a->rank; k++)
        same = a->axis[k] == other->axis[k] && a->stride[k] == other->stride[k];
    return same;
}

/* The stencils of some members in an array. They are good until the next are taken. */
static void stencils_in(const array *a, const member_list *list, block *b,
                        stencil_block *stencils) {
    const int for_everyone = list == &b->everyone;
    unsigned in_use = 0;
    stencils->count = list->count;
    stencils->offset = b->offset;
    for (int k = 0; k < a->rank; k++) {
        const located_row *row = locate_members(a->axis[k], list, &in_use, b);
        stencils->first[k] = row->first;
        stencils->weights[k] = row->weights;
    }
    if (for_everyone && same_axes(a, b->offset_of)) return;
    b->kernels->find_offsets(a, stencils, b->offset);
    b->offset_of = for_everyone ? a : NULL;
}

/* An array at some members, in its scale, packed. */
static void interpolate_packed(const array *a, const member_list *list, block *b, double *sums) {
    stencil_block stencils;
    stencils_in(a, list, b, &stencils);
    a->sum(a, &stencils, sums);
}

/* The same into a row, at these members and perhaps more. Returns which. */
static member_set interpolate_row(const array *a, member_set wanted, block *b, double *row) {
    member_list room;
    double sums[BLOCK];
    const member_list *list = list_at_least(wanted, &room, b);
    interpolate_packed(a, list, b, list == &room ? sums : row);
    if (list == &room) unpack(sums, list, row);
    return list->set;
}

INLINE member_set with_known_level(const array *curve, const block *b) {
    const level_row *row = &b->levels[curve->slot];
    return b->known >> curve->slot & 1 && row->curve == curve ? row->known : NO_MEMBERS;
}

/* A row with a curve's level at the members that are wanted, and some number at the others. */
static const double *levels_of(const array *curve, member_set wanted, block *b) {
    level_row *row = &b->levels[curve->slot];
    row->known = with_known_level(curve, b);
    row->curve = curve;
    b->known |= 1u << curve->slot;
    const member_set lacking = without(wanted, row->known);
    if (!any(lacking)) return row->level;
    if (!any(row->known)) memset(row->level, 0, sizeof row->level);
    row->known = joined(row->known, interpolate_row(curve, lacking, b, row->level));
    return row->level;
}

static member_set members_at_heights(const curve_screen *s, key_range heights, const block *b) {
    const double *along = b->x[s->along], *across = b->x[s->across];
    return without(b->everyone.set,
                   b->kernels->find_outside(along, s->chord, across, b->everyone.count, heights));
}

/* As `holds`, for a curve. */
static member_set members_beside(const condition *c, member_set among, block *b) {
    member_set sure = NO_MEMBERS, doubtful = among;
    if (any(without(among, with_known_level(c->on, b)))) {
        sure = common(among, members_at_heights(&c->screen, c->screen.surely, b));
        doubtful = without(among, sure);
        if (any(doubtful))
            doubtful = common(doubtful, members_at_heights(&c->screen, c->screen.possibly, b));
        if (!any(doubtful)) return sure;
    }
    const double *level = levels_of(c->on, doubtful, b), *along = b->x[c->on->along];
    const member_set outside =
        b->kernels->find_outside(level, 1, along, b->everyone.count, c->allowed_keys);
    return joined(sure, without(doubtful, outside));
}

/* Those of some members at which a condition holds. */
static member_set members_where(const condition *c, member_set among, block *b) {
    if (!any(among)) return among;
    if (c->on->margin) return members_beside(c, among, b);
    member_set sure = c->sufficient ? among : NO_MEMBERS;
    for (int n = 0; n < c->sufficients; n++) sure = members_where(&c->sufficient[n], sure, b);
    const member_set doubtful = without(among, sure);
    if (!any(doubtful)) return sure;
    interpolate_row(c->on, doubtful, b, b->scratch);
    return without(among, common(doubtful, members_outside(b->scratch, c->allowed_keys, b)));
}

#endif
