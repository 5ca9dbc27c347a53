// How far a double is from the shortest decimal that reads back as it.
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <stdexcept>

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

void require_lengths(std::size_t size, std::initializer_list<std::size_t> others) {
    for (const std::size_t other : others)
        if (other != size) throw std::invalid_argument("the arrays differ in length");
}

INLINE_FMA bool fill_tails(std::size_t size, const double* values, const bool* decimal, double* out) {
    bool complete = true;
    for (std::size_t i = 0; i < size; ++i) {
        const double value = values[i];
        const double tail = decimal[i] && std::isfinite(value) ? tail_of_size(std::fabs(value)) : 0;
        out[i] = value < 0 ? -tail : tail;
        complete &= !std::isnan(tail);
    }
    return complete;
}

bool tails(In<double> values, In<bool> decimal, Out<double> out) {
    require_lengths(values.size(), {decimal.size(), out.size()});
    return fill_tails(values.size(), values.data(), decimal.data(), out.data());
}

// A value with a tail is finite and not zero, so its neighbours are one bit pattern away.
void rounded(In<double> values, In<double> tails, bool upward, Out<double> out) {
    require_lengths(values.size(), {tails.size(), out.size()});
    for (std::size_t i = 0; i < values.size(); ++i) {
        std::int64_t bits;
        std::memcpy(&bits, &values(i), sizeof bits);
        const bool steps = upward ? tails(i) > 0 : tails(i) < 0;
        bits += steps * ((bits >= 0) == upward ? 1 : -1);
        std::memcpy(&out(i), &bits, sizeof bits);
    }
}

// Rounding to nearest keeps order, so only equal doubles that are read differently need a tail.
bool compare(In<double> a, In<bool> a_decimal, In<double> b, In<bool> b_decimal,
             Out<std::int8_t> signs) {
    require_lengths(a.size(), {a_decimal.size(), b.size(), b_decimal.size(), signs.size()});
    bool complete = true;
    for (std::size_t i = 0; i < a.size(); ++i) {
        double first = a(i), second = b(i);
        if (first == second && first != 0 && a_decimal(i) != b_decimal(i) && std::isfinite(first)) {
            const double tail = tail_of_size(std::fabs(first));
            first = (first > 0) == a_decimal(i) ? tail : -tail, second = 0;
            complete &= !std::isnan(tail);
        }
        signs(i) = (first > second) - (first < second);
    }
    return complete;
}

}  // namespace

NB_MODULE(_decimals, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    module.def("tails", tails, in, in, out, WithoutGil());
    module.def("rounded", rounded, in, in, in, out, WithoutGil());
    module.def("compare", compare, in, in, in, in, out, WithoutGil());
}
