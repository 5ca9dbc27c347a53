// Sparse LU factorisation of a basis: singletons first, then Markowitz's rule with a threshold.
#pragma once

#include "sparse.hpp"

namespace simplex {

class Markowitz {
public:
    struct Pivot {
        Index row, column;
        double value;
    };

    // For each pivot in turn, its columns of L and of U without the diagonal, indexed by row.
    std::vector<Pivot> pivots;
    Lines lower, upper;

    // A singular matrix gets fewer pivots than rows. So does one whose meter runs out of time.
    void factor(const Lines& columns, Index height, Meter& meter) {
        pivots.clear(), lower.clear(), upper.clear();
        rows_.transpose(columns, height);
        row_counts_.resize(height), column_counts_.resize(columns.size());
        for (Index i = 0; i < height; ++i) row_counts_[i] = rows_[i].size();
        for (Index j = 0; j < columns.size(); ++j) column_counts_[j] = columns[j].size();
        take_singletons(columns);
        meter.work += 8 * static_cast<std::int64_t>(columns.entries.size() + height);
        if (pivots.size() == column_counts_.size()) return;
        load_nucleus(columns);
        for (Pivot pivot; !(meter.is_spent() && meter.stopped) && choose(pivot, meter);)
            eliminate(pivot, meter);
    }

    bool has_pivot(Index row) const { return row_counts_[row] == kDone; }

private:
    static constexpr Index kDone = -1;
    static constexpr double kThreshold = 0.1, kSingular = 1e-12;
    static constexpr int kLinesTried = 4;

    // Doubly linked lists of the lines that have each count.
    struct Buckets {
        std::vector<Index> first, next, previous;

        void reset(Index lines, Index longest) {
            first.assign(longest + 1, -1), next.resize(lines), previous.resize(lines);
        }
        void link(Index line, Index count) {
            next[line] = first[count], previous[line] = -1;
            if (first[count] >= 0) previous[first[count]] = line;
            first[count] = line;
        }
        void unlink(Index line, Index count) {
            (previous[line] < 0 ? first[count] : next[previous[line]]) = next[line];
            if (next[line] >= 0) previous[next[line]] = previous[line];
        }
    };

    Lines rows_;
    std::vector<Index> row_counts_, column_counts_, waiting_, places_;
    std::vector<std::vector<Entry>> active_, finished_;  // the two parts of each nucleus column
    std::vector<std::vector<Index>> patterns_;           // of the nucleus rows
    std::vector<double> largest_;
    Buckets by_row_, by_column_;

    void take_singletons(const Lines& columns) {
        const auto take = [&](Index row, Index column, double value) {
            row_counts_[row] = column_counts_[column] = kDone;
            for (const auto& [i, entry] : columns[column]) {
                if (i == row) continue;
                if (row_counts_[i] == kDone) upper.entries.push_back({i, entry});
                else lower.entries.push_back({i, entry / value});
            }
            pivots.push_back({row, column, value}), lower.end_line(), upper.end_line();
        };
        peel(columns, rows_, column_counts_, row_counts_,
             [&](Index column, Index row, double value) { take(row, column, value); });
        peel(rows_, columns, row_counts_, column_counts_, take);
    }

    // Pivots on each line that has one entry left, which may leave other lines with one.
    template <class Take>
    void peel(const Lines& lines, const Lines& across, std::vector<Index>& counts,
              const std::vector<Index>& across_counts, Take take) {
        waiting_.clear();
        for (Index line = 0; line < lines.size(); ++line)
            if (counts[line] == 1) waiting_.push_back(line);
        for (std::size_t next = 0; next < waiting_.size(); ++next) {
            const Index line = waiting_[next];
            if (counts[line] != 1) continue;
            const Entry* left = lines[line].begin();
            while (across_counts[left->index] == kDone) ++left;
            if (!(std::fabs(left->value) > kSingular)) continue;
            take(line, left->index, left->value);
            for (const Entry& entry : across[left->index])
                if (counts[entry.index] != kDone && --counts[entry.index] == 1)
                    waiting_.push_back(entry.index);
        }
    }

    void load_nucleus(const Lines& columns) {
        const Index height = rows_.size(), width = columns.size(), size = std::max(height, width);
        active_.resize(width), finished_.resize(width), patterns_.resize(height);
        largest_.assign(width, -1), places_.assign(height, -1);
        by_row_.reset(height, size), by_column_.reset(width, size);
        for (auto& pattern : patterns_) pattern.clear();
        for (Index j = 0; j < width; ++j) {
            if (column_counts_[j] == kDone) continue;
            active_[j].clear(), finished_[j].clear();
            for (const Entry& entry : columns[j]) {
                if (row_counts_[entry.index] == kDone) finished_[j].push_back(entry);
                else active_[j].push_back(entry), patterns_[entry.index].push_back(j);
            }
            by_column_.link(j, active_[j].size());
        }
        for (Index i = 0; i < height; ++i)
            if (row_counts_[i] != kDone) by_row_.link(i, patterns_[i].size());
    }

    Entry& find(Index row, Index column) {
        Entry* entry = active_[column].data();
        while (entry->index != row) ++entry;
        return *entry;
    }

    bool is_stable(Index column, double value) {
        double& largest = largest_[column];
        if (largest < 0)
            for (const Entry& entry : active_[column])
                largest = std::max(largest, std::fabs(entry.value));
        return std::fabs(value) > kSingular && std::fabs(value) >= kThreshold * largest;
    }

    bool choose(Pivot& best, Meter& meter) {
        double least = kInfinity;
        int tried = 0;
        const auto cost = [&](Index i, Index j) {
            return (patterns_[i].size() - 1.0) * (active_[j].size() - 1.0);
        };
        const auto consider = [&](Index i, Index j, double value) {
            if (is_stable(j, value)) least = cost(i, j), best = {i, j, value};
        };
        const Index longest = std::max(rows_.size(), Index(active_.size())) - Index(pivots.size());
        for (Index count = 1; count <= longest; ++count) {
            const auto is_enough = [&] {
                meter.work += 4 * count;
                return least < kInfinity &&
                       (++tried >= kLinesTried || least <= (count - 1.0) * (count - 1.0));
            };
            for (Index j = by_column_.first[count]; j >= 0; j = by_column_.next[j]) {
                for (const auto& [i, value] : active_[j])
                    if (cost(i, j) < least) consider(i, j, value);
                if (is_enough()) return true;
            }
            for (Index i = by_row_.first[count]; i >= 0; i = by_row_.next[i]) {
                for (const Index j : patterns_[i])
                    if (cost(i, j) < least) consider(i, j, find(i, j).value);
                if (is_enough()) return true;
            }
            if (least <= double(count) * count) return true;
        }
        return least < kInfinity;
    }

    void eliminate(const Pivot& pivot, Meter& meter) {
        const auto [row, column, value] = pivot;
        by_column_.unlink(column, active_[column].size());
        for (const auto& [i, entry] : active_[column]) {
            auto& pattern = patterns_[i];
            by_row_.unlink(i, pattern.size());
            *std::find(pattern.begin(), pattern.end(), column) = pattern.back();
            pattern.pop_back();
            if (i != row) lower.entries.push_back({i, entry / value});
        }
        upper.entries.insert(upper.entries.end(), finished_[column].begin(),
                             finished_[column].end());
        pivots.push_back(pivot), lower.end_line(), upper.end_line();
        row_counts_[row] = column_counts_[column] = kDone;
        const Span multipliers = lower[lower.size() - 1];
        for (const Index j : patterns_[row]) {
            auto& line = active_[j];
            by_column_.unlink(j, line.size());
            Entry& top = find(row, j);
            const double factor = top.value;
            finished_[j].push_back(top), top = line.back(), line.pop_back();
            subtract(j, factor, multipliers);
            largest_[j] = -1;
            by_column_.link(j, line.size());
            meter.work += 20 + 2 * line.size();
        }
        for (const Entry& entry : multipliers)
            by_row_.link(entry.index, patterns_[entry.index].size());
        meter.work += 100 + 20 * multipliers.size();
    }

    // `places_` is never cleared: a place counts only if the line has that row there.
    void subtract(Index column, double factor, Span multipliers) {
        auto& line = active_[column];
        const std::size_t length = line.size();
        for (std::size_t k = 0; k < length; ++k) places_[line[k].index] = k;
        for (const auto& [i, multiplier] : multipliers) {
            const std::size_t place = places_[i];
            if (place < length && line[place].index == i) line[place].value -= factor * multiplier;
            else line.push_back({i, -factor * multiplier}), patterns_[i].push_back(column);
        }
    }
};

}  // namespace simplex
