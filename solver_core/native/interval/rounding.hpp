// Directed rounding. Everything in this folder computes only while a RoundUpward is alive.
#pragma once

#include <cfenv>
#include <cfloat>
#include <cmath>
#include <limits>
#include <stdexcept>

static_assert(std::numeric_limits<double>::is_iec559 && FLT_EVAL_METHOD == 0);

namespace interval {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Starts from the default environment, so a caller's flush-to-zero or traps cannot reach a proof.
class RoundUpward {
public:
    RoundUpward() {
        if (std::fegetenv(&saved_) || std::fesetenv(FE_DFL_ENV) || std::fesetround(FE_UPWARD))
            throw std::runtime_error("this machine cannot round upward");
    }
    ~RoundUpward() { std::fesetenv(&saved_); }
    RoundUpward(const RoundUpward&) = delete;
    RoundUpward& operator=(const RoundUpward&) = delete;

private:
    std::fenv_t saved_;
};

// Hides a value from the optimiser. An operation between two of these cannot be folded, fused,
// merged with its mirror image, or moved across a change of the rounding mode.
inline double opaque(double x) {
#if defined(__x86_64__)
    asm volatile("" : "+x"(x));
#elif defined(__aarch64__)
    asm volatile("" : "+w"(x));
#else
    asm volatile("" : "+m"(x));
#endif
    return x;
}

// Rounding down is rounding up in the mirror: down(v) = -up(-v).
inline double add_up(double a, double b) { return opaque(opaque(a) + b); }
inline double add_down(double a, double b) { return -add_up(-a, -b); }
inline double div_up(double a, double b) { return opaque(opaque(a) / b); }
inline double div_down(double a, double b) { return -div_up(-a, b); }

// An infinite end stands for ever larger reals, and zero times each of them is zero.
inline double mul_up(double a, double b) {
    const double product = opaque(opaque(a) * b);
    return std::isnan(product) ? 0 : product;
}
inline double mul_down(double a, double b) { return -mul_up(-a, b); }

inline double sqrt_up(double x) { return opaque(std::sqrt(opaque(x))); }

// The upper root is exact if its square does not pass x. Otherwise the double before it is below.
inline double sqrt_down(double x) {
    const double root = sqrt_up(x);
    return mul_up(root, root) <= x ? root : add_down(root, -DBL_MIN);
}

}  // namespace interval
