// The array arguments that the kernels take from NumPy.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

namespace nb = nanobind;

template <class T>
using In = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// Bind with nb::arg().noconvert(): a converted copy would swallow the writes.
template <class T>
using Out = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// Where the loader can choose, a function gets a second copy: with fma and floor as single
// instructions, or with wider vectors. The results are the same.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define INLINE_FMA __attribute__((target_clones("fma", "default"), flatten))
#define WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define INLINE_FMA
#define WIDE
#endif

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;
