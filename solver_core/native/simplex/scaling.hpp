// Units for the variables and rows that bring a matrix's entries near 1.
#pragma once

#include "sparse.hpp"

namespace simplex {

// A power of two, so that scaling is exact.
inline double unit_near(double size) {
    if (!(size > 0)) return 1;
    return std::ldexp(1, std::clamp(std::ilogb(std::min(size, 1e300) * std::sqrt(2.0)), -480, 480));
}

// A row's unit is the geometric mean of its largest and smallest term.
inline double row_unit(Span row, const std::vector<double>& units) {
    double least = kInfinity, most = 0;
    for (const auto& [j, value] : row)
        least = std::min(least, std::fabs(value) * units[j]),
        most = std::max(most, std::fabs(value) * units[j]);
    return unit_near(std::sqrt(least) * std::sqrt(most));
}

// The units of the columns and then of the rows.
inline std::vector<double> units_of(const Lines& rows, Index width,
                                    const std::vector<double>& lower,
                                    const std::vector<double>& upper) {
    constexpr int kPasses = 4;
    std::vector<double> units(width + rows.size(), 1), least, most;
    for (int pass = 0; pass < kPasses; ++pass) {
        least.assign(width, kInfinity), most.assign(width, 0);
        for (Index i = 0; i < rows.size(); ++i) {
            const double unit = units[width + i] = row_unit(rows[i], units);
            for (const auto& [j, value] : rows[i]) {
                const double size = std::fabs(value) / unit;
                least[j] = std::min(least[j], size), most[j] = std::max(most[j], size);
            }
        }
        const bool is_last = pass == kPasses - 1;
        for (Index j = 0; j < width; ++j)
            units[j] = 1 / unit_near(is_last ? most[j] : std::sqrt(least[j]) * std::sqrt(most[j]));
    }
    // The tolerances are absolute, so limits that are all tiny or all huge are moved towards 1.
    double smallest = kInfinity, largest = 0;
    for (std::size_t k = 0; k < units.size(); ++k)
        for (const double end : {lower[k], upper[k]})
            if (const double size = std::fabs(end) / units[k]; size > 0 && size < kInfinity)
                smallest = std::min(smallest, size), largest = std::max(largest, size);
    const double common =
        largest < 1 ? unit_near(largest) : unit_near(std::max(1.0, smallest / 1024));
    for (double& unit : units) unit *= common;
    return units;
}

}  // namespace simplex
