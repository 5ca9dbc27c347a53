// A Python budget, as a poll for kernels that run without the GIL and round upward.
#pragma once

#include <cfenv>

#include "arrays.hpp"
#include "interval/poll.hpp"

// Python runs in the caller's floating-point environment. This is never inlined, so that the
// compiler cannot move the kernel's arithmetic to where that environment holds.
[[gnu::noinline]] inline bool is_stopped(nb::handle budget, const std::fenv_t& callers) {
    struct Restore {
        std::fenv_t kernels;
        Restore() { std::fegetenv(&kernels); }
        ~Restore() { std::fesetenv(&kernels); }
    } const restore;
    std::fesetenv(&callers);
    const nb::gil_scoped_acquire acquired;
    return !budget.attr("stopped_by").is_none();
}

// Call it before the rounding mode is changed.
inline interval::Poll poll_of(nb::handle budget) {
    std::fenv_t callers;
    std::fegetenv(&callers);
    return interval::Poll([budget, callers] { return is_stopped(budget, callers); });
}
