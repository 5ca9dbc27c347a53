// How far a double is from the shortest decimal that reads back as it.
#include <cmath>
#include <cstdint>
#include <limits>

#include "arrays.hpp"
#include "shortest.hpp"

namespace {

constexpr int kExactPowers = 22;
constexpr double kPowersOfTen[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
constexpr double kLeftToPython = std::numeric_limits<double>::quiet_NaN();

// digits / 10^places - size, for a decimal that rounds to size. The product is split exactly, and
// `gap` is a small multiple of its last place, so it is exact too. Two roundings remain.
double tail_of(std::int64_t digits, int places, double size) {
    const double power = kPowersOfTen[places];
    const double product = size * power;
    const double product_error = std::fma(size, power, -product);
    const double digits_head = static_cast<double>(digits);
    const double digits_rest = static_cast<double>(digits - static_cast<std::int64_t>(digits_head));
    const double gap = (digits_head - product) + digits_rest;
    return (gap - product_error) / power;
}

double tail_of_size(double size) {
    if (size >= 0x1p53) return kLeftToPython;
    if (size == std::floor(size)) return 0;
    const auto [digits, places] = shortest_decimal(size);
    return places <= kExactPowers ? tail_of(digits, places, size) : kLeftToPython;
}

void tails(In<double> values, In<bool> decimal, Out<double> out) {
    if (decimal.size() != values.size() || out.size() != values.size())
        throw std::invalid_argument("the arrays differ in length");
    for (std::size_t i = 0; i < values.size(); ++i) {
        const double value = values(i);
        const double tail = decimal(i) && std::isfinite(value) ? tail_of_size(std::fabs(value)) : 0;
        out(i) = value < 0 ? -tail : tail;
    }
}

}  // namespace

NB_MODULE(_decimals, module) {
    module.def("tails", tails, nb::arg(), nb::arg(), nb::arg().noconvert(), WithoutGil());
}
