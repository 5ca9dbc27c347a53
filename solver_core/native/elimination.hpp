// Sparse Gaussian elimination of a rectangular matrix. It only proposes.
// Each number is carried twice: as a double, and modulo a prime. The residue tells a true zero
// from a small number, so the rank needs no tolerance.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <vector>

constexpr std::uint64_t kPrime = 4294967291;

inline std::uint64_t power_mod(std::uint64_t base, std::uint64_t exponent) {
    std::uint64_t result = 1;
    for (; exponent; exponent /= 2, base = base * base % kPrime)
        if (exponent % 2) result = result * base % kPrime;
    return result;
}

struct Entry {
    std::int32_t index;
    std::uint32_t residue;
    double value;

    void subtract(const Entry& a, const Entry& b) {
        residue = (residue + (kPrime - a.residue) * b.residue) % kPrime;
        value -= a.value * b.value;
    }
    Entry times(const Entry& other) const {
        const auto product = std::uint64_t{residue} * other.residue % kPrime;
        return {index, static_cast<std::uint32_t>(product), value * other.value};
    }
};
using Line = std::vector<Entry>;

struct Pivot {
    std::int32_t row, column;
    Entry reciprocal;
};

// Row i of the matrix is upper[i] (with its pivot) plus lower[i] · (the reduced rows before it).
struct Elimination {
    std::vector<Pivot> pivots;
    std::vector<Line> upper, lower;

    Elimination(std::vector<Line> rows, const double* weights, std::size_t width)
        : upper(std::move(rows)), lower(upper.size()), weights_(weights), rows_of_(width),
          count_(width), place_(width, -1), largest_(upper.size()), done_(upper.size()) {
        for (std::size_t i = 0; i < upper.size(); ++i) {
            for (const Entry& entry : upper[i]) link(i, entry.index);
            rank_row(i);
        }
        for (std::size_t j = 0; j < width; ++j) rank_column(j);
        while (choose()) eliminate();
    }

  private:
    static constexpr double kThreshold = 0.05;
    static constexpr int kColumnsTried = 4;
    using Ranked = std::pair<std::int64_t, std::int32_t>;  // minus the count, and the index

    const double* weights_;
    std::vector<std::vector<std::int32_t>> rows_of_;  // may list rows that have left the column
    std::vector<std::int64_t> count_, place_;
    std::vector<double> largest_;
    std::vector<bool> done_;
    std::priority_queue<Ranked> short_rows_, short_columns_;
    std::int64_t best_cost_ = 0;
    std::int32_t best_row_ = 0, best_column_ = 0;

    double size(const Entry& entry) const { return std::fabs(entry.value) * weights_[entry.index]; }
    std::int64_t length(int row) const { return upper[row].size(); }
    void link(int row, int column) { rows_of_[column].push_back(row), ++count_[column]; }
    void rank_column(int j) { if (count_[j]) short_columns_.push({-count_[j], j}); }

    void rank_row(int row) {
        largest_[row] = 0;
        for (const Entry& entry : upper[row]) largest_[row] = std::max(largest_[row], size(entry));
        if (largest_[row] > 0) short_rows_.push({-length(row), row});
    }

    Line::iterator find(int row, int column) {
        return std::find_if(upper[row].begin(), upper[row].end(),
                            [&](const Entry& entry) { return entry.index == column; });
    }

    bool consider(int row, const Entry& entry) {
        if (!(size(entry) > 0 && size(entry) >= kThreshold * largest_[row])) return false;
        const std::int64_t cost = (length(row) - 1) * (count_[entry.index] - 1);
        if (cost < best_cost_) best_cost_ = cost, best_row_ = row, best_column_ = entry.index;
        return true;
    }

    // Markowitz's rule over the shortest row and a few short columns.
    bool choose() {
        best_cost_ = INT64_MAX;
        for (; !short_rows_.empty(); short_rows_.pop()) {
            const auto [rank, row] = short_rows_.top();
            if (done_[row] || -rank != length(row)) continue;
            for (const Entry& entry : upper[row]) consider(row, entry);
            if (best_cost_ < INT64_MAX) break;
        }
        std::vector<std::int32_t> tried;
        while (best_cost_ > 0 && tried.size() < kColumnsTried && !short_columns_.empty()) {
            const auto [rank, column] = short_columns_.top();
            if (-rank == count_[column] && (rank + 1) * (rank + 1) >= best_cost_) break;
            short_columns_.pop();
            if (-rank != count_[column] || (!tried.empty() && tried.back() == column)) continue;
            bool usable = false;
            for (const int row : rows_of_[column]) {
                if (done_[row] || (usable && (length(row) - 1) * (-rank - 1) >= best_cost_)) continue;
                const auto entry = find(row, column);
                if (entry != upper[row].end()) usable |= consider(row, *entry);
            }
            if (usable) tried.push_back(column);
        }
        for (const int column : tried) rank_column(column);
        return best_cost_ < INT64_MAX;
    }

    void eliminate() {
        const int row = best_row_, column = best_column_;
        Line& source = upper[row];
        const auto pivot = find(row, column);
        const auto inverse = static_cast<std::uint32_t>(power_mod(pivot->residue, kPrime - 2));
        const Entry reciprocal{row, inverse, 1 / pivot->value};
        source.erase(pivot);
        pivots.push_back({row, column, reciprocal});
        done_[row] = true;
        count_[column] = 0;
        for (const int target : rows_of_[column]) {
            if (done_[target]) continue;
            const auto entry = find(target, column);
            if (entry == upper[target].end()) continue;
            lower[target].push_back(reciprocal.times(*entry));
            upper[target].erase(entry);
            subtract(target, lower[target].back(), source);
        }
        for (const Entry& entry : source) --count_[entry.index], rank_column(entry.index);
    }

    void subtract(int row, const Entry& factor, const Line& source) {
        Line& line = upper[row];
        for (std::size_t k = 0; k < line.size(); ++k) place_[line[k].index] = k;
        for (const Entry& entry : source) {
            const auto place = place_[entry.index];
            if (place < 0) line.push_back({entry.index, 0, 0}), link(row, entry.index);
            (place < 0 ? line.back() : line[place]).subtract(factor, entry);
        }
        std::size_t kept = 0;
        for (const Entry& entry : line) {
            place_[entry.index] = -1;
            if (entry.residue) line[kept++] = entry;
            else --count_[entry.index];
        }
        line.resize(kept);
        rank_row(row);
    }
};
