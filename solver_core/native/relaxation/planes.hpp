// Linear estimates of one operation over the ranges of its operands.
#pragma once

#include "../interval/derivatives.hpp"

namespace relaxation {

using namespace interval;

// Wherever z = op(a, b) within the ranges, z = αa + βb + e for some α, β and e in these intervals.
struct Plane {
    Interval alpha, beta, error;
};

inline bool is_finite(Interval x) { return x.magnitude() < kInfinity; }

// A double of x, about this share of the way up. Every proof here holds for any point of x.
inline double place(Interval x, double share) {
    if (is_finite(x)) return std::clamp((1 - share) * x.lo + share * x.hi, x.lo, x.hi);
    const double end = share < 0.5 ? x.lo : x.hi, near = std::clamp(0.0, x.lo, x.hi);
    if (share != 0.5 && std::isfinite(end)) return end;
    return std::clamp(near + (share - 0.5) * std::min(1 + std::fabs(near), 1e100),
                      std::max(x.lo, -DBL_MAX), std::min(x.hi, DBL_MAX));
}

// 1 if the operation is convex in a on the part of a where it is defined, -1 if concave, else 0.
inline int curvature(Op op, Interval a, Interval b, Index n) {
    const auto sign_of = [](Interval x) { return x.lo >= 0 ? 1 : x.hi <= 0 ? -1 : 0; };
    switch (op) {
        case Op::Abs:
        case Op::Exp:
        case Op::Cosh: return 1;
        case Op::Sqrt:
        case Op::Log:
        case Op::Acosh: return -1;
        case Op::Asin:
        case Op::Sinh:
        case Op::Atanh: return sign_of(a);
        case Op::Acos:
        case Op::Atan:
        case Op::Tanh:
        case Op::Asinh: return -sign_of(a);
        case Op::Sin: return -sign_of(sin(a));
        case Op::Cos: return -sign_of(cos(a));
        case Op::Tan: return sign_of(tan(a));
        case Op::Powi: return n % 2 ? sign_of(a) : n >= 0 || sign_of(a);
        case Op::Pow: return b.lo != b.hi && b.width() > 1e-9 ? 0 : sign_of(b * (b - 1));
        default: return 0;
    }
}

// McCormick: ab = t·a + s·b - st + (a - s)(b - t), whose last term has one sign at a corner.
inline Plane product(Interval a, Interval b, bool under, double share) {
    const double s = place(a, share), t = place(b, under ? share : 1 - share);
    return {t, s, (a - s) * (b - t) - Interval(s) * t};
}

inline Interval beyond(bool under, Interval e) {
    return under ? Interval{e.lo, kInfinity} : Interval{-kInfinity, e.hi};
}

// A convex function lies above each tangent, and a concave one below. Its range is z.
inline Plane tangent(Op op, double s, Interval b, Index n, Interval z, bool under) {
    const Image value = forward(op, s, b, n);
    if (!value.defined || !is_finite(value.range)) return {0, 0, z};
    const Interval slope = op == Op::Abs ? sign(s) : partials(op, s, b, value.range, n).left;
    if (slope.empty() || !is_finite(slope)) return {0, 0, z};
    return {slope, 0, beyond(under, value.range - slope * s)};
}

// A plane whose error is tight below if `under`, and else above. `share` says where it touches.
inline Plane plane(Op op, Interval a, Interval b, Index n, Interval z, bool under, double share) {
    const Plane flat{0, 0, z};
    if (op == Op::Mul) return product(a, b, under, share);
    if (op == Op::Div) {  // a = z·b, solved for z
        const auto [t, s, error] = product(z, b, under != (b.lo >= 0), share);
        return t.is(0) ? flat : Plane{1 / t, -s / t, -error / t};
    }
    if (op == (under ? Op::Max : Op::Min)) {
        const Interval excess = under ? kNonnegative : -kNonnegative;
        return share < 0.5 ? Plane{1, 0, excess} : Plane{0, 1, excess};
    }
    const int bend = curvature(op, a, b, n);
    const auto at = [&](double s) { return forward(op, s, b, n); };
    const double s = place(a, share);
    if (bend == (under ? 1 : -1)) return tangent(op, s, b, n, z, under);
    const Image whole = forward(op, a, b, n);
    if (!whole.defined) return flat;
    if (bend) {  // a convex function, less any linear one, is greatest at an end
        if (!is_finite(a)) return flat;
        const Interval first = at(a.lo).range, last = at(a.hi).range;
        const double slope = (last.hi - first.hi) / (a.hi - a.lo);
        if (!std::isfinite(slope)) return flat;
        return {slope, 0,
                beyond(under, (first - a.lo * Interval(slope)) | (last - a.hi * Interval(slope)))};
    }
    // The mean value theorem about a corner (s, t), for any α and β. A jump makes it unbounded.
    const auto [da, db] = partials(op, a, b, whole.range, n);
    const double t = place(b, share), lean = under ? share : 1 - share;
    if (da.empty() || db.empty()) return flat;
    const Interval alpha = place(da, lean), beta = place(db, lean),
                   value = forward(op, s, t, n).range;
    return {alpha, beta,
            value + (da - alpha) * (a - s) + (db - beta) * (b - t) - alpha * s - beta * t};
}

}  // namespace relaxation
