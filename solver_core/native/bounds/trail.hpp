// The vertices that a sweep met, each with the multipliers of its end, kept for later boxes.
// It only proposes: a vertex can spare a program, and multipliers are proved again.
#pragma once

#include "system.hpp"

namespace bounds {

// A stream of records. An index below the system's size sets that variable, and a higher one gives
// the multiplier of a row. `kVertex` closes a vertex, with its end as the value. `kStart` is
// followed by the whole point from which a sweep began.
struct Trail {
    static constexpr Index kStart = -1, kVertex = -2;

    std::vector<Index> indices;
    std::vector<double> values;

    void add(Index index, double value) { indices.push_back(index), values.push_back(value); }
};

struct TrailView {
    const Index* indices = nullptr;
    const double* values = nullptr;
    std::size_t size = 0;
};

// Calls `meet(changed, point, end, multipliers)` for each vertex between the two limits.
// With a `start`, the trail is moved to begin there. Sparse steps stay feasible when a far part of
// the system has changed, though the vertices themselves do not.
template <class Meet>
void replay(TrailView trail, const std::vector<double>& lower, const std::vector<double>& upper,
            const double* start, Meet meet) {
    const Index size = lower.size();
    std::vector<double> point(size), offsets(size);
    std::vector<Entry> multipliers;
    IndexSet changed;
    changed.reset(size);
    const auto is_outside = [&](Index k) {
        return !(lower[k] <= point[k] && point[k] <= upper[k]);
    };
    Index outside = 0;
    for (Index k = 0; k < size; ++k) outside += is_outside(k);
    for (std::size_t at = 0; at < trail.size; ++at) {
        const Index k = trail.indices[at];
        if (k == Trail::kStart) {
            for (Index j = 0; start && j < size; ++j)
                offsets[j] = start[j] - trail.values[at + 1 + j];
        } else if (k == Trail::kVertex) {
            if (!outside)
                meet(changed, point, static_cast<Index>(trail.values[at]), multipliers),
                    changed.clear();
            multipliers.clear();
        } else if (k >= size) {
            if (!outside) multipliers.push_back({k - size, trail.values[at]});
        } else {
            outside -= is_outside(k);
            point[k] = trail.values[at] + offsets[k];
            outside += is_outside(k), changed.insert(k);
        }
    }
}

}  // namespace bounds
