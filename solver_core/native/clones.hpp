// Copies of a function for newer processors.
#pragma once

#include <cstdlib>  // says which C library this is

// Where the loader can choose, a function gets a second copy: with fma and floor as single
// instructions, or with wider vectors. The results are the same.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define INLINE_FMA __attribute__((target_clones("fma", "default"), flatten))
#define WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define INLINE_FMA
#define WIDE
#endif
