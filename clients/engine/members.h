/* Sets of the states in a block, which an array lookup takes through each step together. */
#ifndef ICETABLES_MEMBERS_H
#define ICETABLES_MEMBERS_H

#include "platform.h"

#define BLOCK 128
#define WORDS (BLOCK / 64)

typedef struct {
    uint64_t word[WORDS];
} member_set;

static const member_set NO_MEMBERS = {{0}};

INLINE member_set first_members(int count) {
    member_set set;
    for (int w = 0; w < WORDS; w++, count -= 64)
        set.word[w] = count >= 64 ? UINT64_MAX : count > 0 ? ((uint64_t)1 << count) - 1 : 0;
    return set;
}

INLINE member_set without(member_set set, member_set gone) {
    for (int w = 0; w < WORDS; w++) set.word[w] &= ~gone.word[w];
    return set;
}

INLINE member_set joined(member_set set, member_set more) {
    for (int w = 0; w < WORDS; w++) set.word[w] |= more.word[w];
    return set;
}

INLINE member_set common(member_set set, member_set other) {
    return without(set, without(set, other));
}

INLINE int any(member_set set) {
    uint64_t bits = 0;
    for (int w = 0; w < WORDS; w++) bits |= set.word[w];
    return bits != 0;
}

INLINE int same_members(member_set set, member_set other) {
    return !any(joined(without(set, other), without(other, set)));
}

INLINE int has_member(member_set set, int i) {
    return set.word[(unsigned)i / 64] >> (unsigned)i % 64 & 1;
}

INLINE void add_member(member_set *set, int i, int if_so) {
    set->word[(unsigned)i / 64] |= (uint64_t)(if_so != 0) << (unsigned)i % 64;
}

INLINE void remove_member(member_set *set, int i) {
    set->word[(unsigned)i / 64] &= ~((uint64_t)1 << (unsigned)i % 64);
}

INLINE int count_members(member_set set) {
    uint64_t count = 0;
    for (int w = 0; w < WORDS; w++) { /* Add up the bits in twos, fours, eights, and then all. */
        uint64_t sums = set.word[w] - (set.word[w] >> 1 & 0x5555555555555555);
        sums = (sums & 0x3333333333333333) + (sums >> 2 & 0x3333333333333333);
        count += ((sums + (sums >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
    }
    return (int)count;
}

INLINE int lowest_bit(uint64_t bits) {
#ifdef USE_GNU_C
    return __builtin_ctzll(bits);
#else
    int position = 0;
    while (!(bits >> position & 1)) position++;
    return position;
#endif
}

/* A set, with its members in rising order. */
typedef struct {
    member_set set;
    int count;
    unsigned char at[BLOCK];
} member_list;

static void list_members(member_set set, member_list *list) {
    unsigned char *next = list->at;
    for (int w = 0; w < WORDS; w++)
        for (uint64_t bits = set.word[w]; bits; bits &= bits - 1)
            *next++ = (unsigned char)(64 * w + lowest_bit(bits));
    list->set = set;
    list->count = (int)(next - list->at);
}

/* A row has a number for each member of a block. A packed row has one for each of a list. */

static void pack(const double *row, const member_list *list, double *restrict packed) {
    for (int j = 0; j < list->count; j++) packed[j] = row[list->at[j]];
}

static void unpack(const double *packed, const member_list *list, double *restrict row) {
    for (int j = 0; j < list->count; j++) row[list->at[j]] = packed[j];
}

#endif
