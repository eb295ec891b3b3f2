/* One state, and what has been worked out for it. The variables of one call share that. */
#ifndef ICETABLES_PLACE_H
#define ICETABLES_PLACE_H

#include "platform.h"
#include "members.h"
#include "ranges.h"
#include "sums.h"
#include "table.h"

/* How to judge states. */
typedef struct {
    int clamp;
    unsigned float32; /* a bit for each input that has no more precision than that */
} options;

INLINE int flags_are_known(int flags) { return !(flags & ~(ICETABLES_CLAMP | ICETABLES_FLOAT32)); }

INLINE options options_of(int flags) {
    const options result = {flags & ICETABLES_CLAMP, flags & ICETABLES_FLOAT32 ? ~0u : 0};
    return result;
}

typedef struct {
    options options;
    unsigned adjusted;         /* x may not be what the caller gave, or the next three are set */
    unsigned on_top;           /* a bit for each coordinate that is on a special top */
    unsigned clamped;          /* and for each input that was moved from beyond the slack */
    const array *follows;      /* the boundary that the moved input was clamped onto */
    int culprit;               /* the input that was refused, unless */
    const bound *broken_bound; /* it was for this */
    const branch *branch;
    double x[COORDINATES];
    const array *curve[KEPT_CURVES]; /* by slot: whose level is known, or NULL */
    double level[KEPT_CURVES];
} place;

INLINE void begin(place *at, options chosen) {
    at->options = chosen;
    at->adjusted = at->on_top = at->clamped = 0;
    at->follows = NULL;
    for (int slot = 0; slot < KEPT_CURVES; slot++) at->curve[slot] = NULL;
}

INLINE int was_clamped(const place *at) { return at->clamped || at->follows; }

/* x is within the range of the coordinate c. */
INLINE void set_coordinate(const stored_variable *v, place *at, int c, double x) {
    const double top = c == MARGIN ? v->margin->range.high : v->range[c].high;
    at->x[c] = x;
    for (uint64_t slots = v->table->curves_on[c]; slots; slots &= slots - 1)
        at->curve[lowest_bit(slots)] = NULL;
    at->on_top &= ~(1u << c);
    at->on_top |= (unsigned)(x >= top) << c & v->special_tops;
    at->adjusted = 1;
}

NOT_INLINE void locate_place(const array *a, const place *at, lone_stencil *stencil) {
    locate_state(a, at->x, at->on_top, stencil);
}

NOT_INLINE double interpolate_on_top(const array *a, const place *at) {
    lone_stencil stencil;
    double sum;
    locate_place(a, at, &stencil);
    a->sum(a, &stencil.block, &sum);
    return sum;
}

/* In the array's scale. */
INLINE double interpolate(const array *a, const place *at) {
    return UNLIKELY(at->on_top) ? interpolate_on_top(a, at) : a->at_state(a, at->x);
}

INLINE double level_of(const array *curve, place *at) {
    if (at->curve[curve->slot] != curve) {
        at->curve[curve->slot] = curve;
        at->level[curve->slot] = interpolate(curve, at);
    }
    return at->level[curve->slot];
}

INLINE double judged_on(const condition *c, place *at) {
    const array *on = c->on;
    return on->margin ? level_of(on, at) - at->x[on->along] : interpolate(on, at);
}

static int meets_sufficient(const condition *c, const place *at) {
    for (const condition *part = c->sufficient; part < c->sufficient + c->sufficients; part++)
        if (!within_keys(interpolate(part->on, at), part->allowed_keys)) return 0;
    return 1;
}

INLINE int holds(const condition *c, place *at) {
    const array *on = c->on;
    if (on->margin && at->curve[on->slot] != on) {
        const double height = height_in(&c->screen, at->x[on->along], at->x[c->screen.across]);
        if (within_keys(height, c->screen.surely)) return 1;
        if (!within_keys(height, c->screen.possibly)) return 0;
    }
    if (c->sufficient && meets_sufficient(c, at)) return 1;
    return within_keys(judged_on(c, at), c->allowed_keys);
}

#endif
