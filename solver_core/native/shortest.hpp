// The shortest decimal that reads back as a double.
#pragma once

#include <charconv>
#include <cstdint>

struct Decimal {
    std::int64_t digits;
    int places;  // the number is digits / 10^places
};

inline Decimal shortest_decimal(double size) {
    // No two decimals of 15 digits share a double, so one that reads back is the shortest.
    if (size < 1e9) {
        const auto millionths = static_cast<std::int64_t>(size * 1e6 + 0.5);
        if (static_cast<double>(millionths) / 1e6 == size) return {millionths, 6};
    }
    char text[32];
    const auto written = std::to_chars(text, text + sizeof text, size, std::chars_format::scientific);
    const char* at = text;
    Decimal decimal{0, -1};
    for (; *at != 'e'; ++at) {
        if (*at == '.') continue;
        decimal = {10 * decimal.digits + (*at - '0'), decimal.places + 1};
    }
    int exponent = 0;
    std::from_chars(at + (at[1] == '+' ? 2 : 1), written.ptr, exponent);
    return {decimal.digits, decimal.places - exponent};
}
