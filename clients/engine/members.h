/* Sets of the states in a block, which an array lookup takes through each step together. */

#define BLOCK 128
#define WORDS (BLOCK / 64)

typedef unsigned char member;

typedef struct {
    uint64_t word[WORDS];
} member_set;

typedef struct {
    int count;
    member at[BLOCK];
} member_list;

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

INLINE void add_member(member_set *set, unsigned i, int if_so) {
    set->word[i / 64] |= (uint64_t)(if_so != 0) << i % 64;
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

static const member_list *list_members(member_set set, member_list *list) {
    member *next = list->at;
    for (int w = 0; w < WORDS; w++)
        for (uint64_t bits = set.word[w]; bits; bits &= bits - 1)
            *next++ = (member)(64 * w + lowest_bit(bits));
    list->count = (int)(next - list->at);
    return list;
}
