// Power series with a proved error: the only approximation in the elementary functions.
#pragma once

#include "interval.hpp"

namespace interval {

// The sum of c_k t^k over all k >= 0, where c_k = 1 / denominator(k), for |t| <= radius.
//
// Each series below has c_(k+1) * radius <= c_k / 8. With u = 2^-52, Horner's rule rounds term k
// at most 2k + 2 times, its coefficient included, which costs under sum (2k + 2) 8^-k u c_0, or
// 2.7 u c_0. The terms left out add under 0.1 u c_0. The slope is under 2 c_1.
template <int Terms>
class Series {
public:
    template <class Denominator>
    Series(double radius, Denominator denominator) : radius_(radius) {
        for (int k = 0; k < Terms; ++k) c_[k] = 1 / denominator(k);
    }

    Interval operator()(Interval t) const {
        if (t.magnitude() > radius_) return kReals;
        const double at = opaque(t.hi);
        double sum = c_[Terms - 1];
        for (int k = Terms - 2; k >= 0; --k) sum = sum * at + c_[k];
        const double error = add_up(mul_up(0x3p-52, c_[0]), mul_up(2 * c_[1], t.width()));
        return Interval(opaque(sum)) + Interval(-error, error);
    }

private:
    double radius_, c_[Terms];
};

// Exact up to 22.
inline double factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }

// exp r = 1 + r + r^2 S(r)
inline const Series<13> kExpSeries{0.35, [](int k) { return factorial(k + 2); }};
// sin r = r - r^3 S(-r^2) and sinh r = r + r^3 S(r^2)
inline const Series<9> kSineSeries{1, [](int k) { return factorial(2 * k + 3); }};
// cos r = 1 - r^2 / 2 + r^4 S(-r^2)
inline const Series<8> kCosineSeries{0.62, [](int k) { return factorial(2 * k + 4); }};
// atan r = r - r^3 S(-r^2) and atanh r = r + r^3 S(r^2)
inline const Series<11> kArcSeries{0.03, [](int k) { return 2.0 * k + 3; }};

}  // namespace interval
