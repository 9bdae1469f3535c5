/* Whole numbers modulo 2^128, since the quartets of 145,057 leaves overflow 64 bits. */
#ifndef RFTREE_WIDE_COUNT_H
#define RFTREE_WIDE_COUNT_H

#include <stdint.h>

typedef struct {
    uint64_t low, high;
} WideCount;

static inline void add_product(WideCount *sum, int64_t a, int64_t b) {
#ifdef __SIZEOF_INT128__
    unsigned __int128 total = ((unsigned __int128)sum->high << 64 | sum->low) + (__int128)a * b;
    sum->low = (uint64_t)total, sum->high = (uint64_t)(total >> 64);
#else
    uint64_t x = a, y = b, low = x * y, half = UINT32_MAX;
    uint64_t first = (x >> 32) * (y & half) + ((x & half) * (y & half) >> 32);
    uint64_t second = (x & half) * (y >> 32) + (first & half);
    uint64_t high = (x >> 32) * (y >> 32) + (first >> 32) + (second >> 32);
    high -= (a < 0 ? y : 0) + (b < 0 ? x : 0); /* a negative factor was read 2^64 too large */
    sum->low += low;
    sum->high += high + (sum->low < low);
#endif
}

static inline void subtract_count(WideCount *sum, WideCount other) {
    sum->high -= other.high + (sum->low < other.low);
    sum->low -= other.low;
}

static inline int64_t pairs_of(int64_t n) { return n * (n - 1) >> 1; }

#endif
