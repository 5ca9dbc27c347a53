// Solves with a basis, and replaces its columns by Forrest and Tomlin's update.
//
// Vectors are held by slot, which is the order of the pivots. An update retires one slot and opens
// a new last one, with a row of L and a column of U. A retired slot has the reciprocal 0, so its
// old entries need not be removed.
#pragma once

#include <utility>

#include "markowitz.hpp"
#include "slot_queue.hpp"

namespace simplex {

class Factors {
public:
    // Factors the columns of the `basis` variables. Where they are too few or dependent, it takes
    // the logicals of the rows that are left, and `basis` changes.
    void factor(const Lines& columns, std::vector<Index>& basis, Index height, Meter& meter) {
        const std::int64_t before = meter.work;
        const Index width = columns.size() - height;
        square_.clear();
        for (const Index k : basis) {
            square_.entries.insert(square_.entries.end(), columns[k].begin(), columns[k].end());
            square_.end_line();
        }
        lu_.factor(square_, height, meter);
        height_ = height, room_ = height + std::min(20 + 2 * height, 100 + height / 8);
        variables_.clear(), rows_.clear(), reciprocals_.clear();
        const auto open_slot = [&](Index variable, Index row, double pivot) {
            variables_.push_back(variable), rows_.push_back(row), reciprocals_.push_back(1 / pivot);
        };
        for (const auto& [row, column, value] : lu_.pivots) open_slot(basis[column], row, value);
        for (Index i = 0; i < height; ++i)
            if (!lu_.has_pivot(i))
                open_slot(width + i, i, -1), lu_.lower.end_line(), lu_.upper.end_line();
        basis = variables_;
        slot_of_row_.resize(height), slot_of_variable_.resize(columns.size());
        for (Index slot = 0; slot < height; ++slot)
            slot_of_row_[rows_[slot]] = slot_of_variable_[variables_[slot]] = slot;
        store();
        first_size_ = entry_count();
        meter.work += 8 * static_cast<std::int64_t>(first_size_ + height);
        cost_ = meter.work - before + columns.entries.size(), overhead_ = 0;
    }

    Index updates() const { return slots() - height_; }

    // Whether the updates have cost more in solves than a new factorisation would.
    bool is_stale() const { return slots() >= room_ || overhead_ > 2 * cost_ + 500; }

    // B⁻¹·b, from rows to variables. With `is_entering`, an update may bring b into the basis.
    void solve(Span b, Packed& result, Meter& meter, bool is_entering = false) {
        double* w = begin(b, slot_of_row_);
        Packed& halfway = is_entering ? spike_ : list_;
        halfway.clear(), result.clear();
        walk<true>([&](Index slot, auto subtract) {
            const double value = std::exchange(w[slot], 0);
            if (!(std::fabs(value) > kNoise)) return;
            halfway.add_if(reciprocals_[slot] != 0, slot, value),
                subtract(lower_columns_[slot], value);
        });
        put_back(halfway);
        walk<false>([&](Index slot, auto subtract) {
            const double value = std::exchange(w[slot], 0) * reciprocals_[slot];
            if (std::fabs(value) > kNoise)
                result.add(variables_[slot], value), subtract(upper_columns_[slot], value);
        });
        charge(meter);
    }

    // B⁻ᵀ·c, from basic variables to rows. With `is_leaving`, c is the unit vector of the variable
    // that an update may take out.
    void solve_transposed(Span c, Packed& result, Meter& meter, bool is_leaving = false) {
        double* w = begin(c, slot_of_variable_);
        Packed& halfway = is_leaving ? eta_ : list_;
        halfway.clear(), result.clear();
        walk<true>([&](Index slot, auto subtract) {
            const double value = std::exchange(w[slot], 0) * reciprocals_[slot];
            if (std::fabs(value) > kNoise)
                halfway.add(slot, value), subtract(upper_rows_[slot], value);
        });
        put_back(halfway);
        walk<false>([&](Index slot, auto subtract) {
            const double value = std::exchange(w[slot], 0);
            if (!(std::fabs(value) > kNoise)) return;
            if (slot < height_) result.add(rows_[slot], value);
            subtract(lower_rows_[slot], value);
        });
        charge(meter);
    }

    // `pivot` is the leaving variable's entry in the entering one's solved column.
    void update(Index entering, Index leaving, double pivot, Meter& meter) {
        const Index old = slot_of_variable_[leaving], slot = slots();
        const double diagonal = 1 / reciprocals_[old];
        for (const auto& [i, value] : eta_) {
            const double weight = i == old ? -1 : -value * diagonal;
            lower_rows_.entries.push_back({i, weight}), lower_columns_.append(i, {slot, weight});
        }
        for (const auto& [i, value] : spike_)
            if (i != old)
                upper_columns_.entries.push_back({i, value}), upper_rows_.append(i, {slot, value});
        lower_rows_.end_line(), upper_columns_.end_line();
        reciprocals_[old] = 0, reciprocals_.push_back(1 / (diagonal * pivot));
        variables_.push_back(entering), slot_of_variable_[entering] = slot;
        meter.work += 20 + 4 * (eta_.size() + spike_.size());
    }

private:
    Markowitz lu_;
    Lines square_, lower_rows_, upper_columns_;
    GrowingLines lower_columns_, upper_rows_;
    std::vector<Index> variables_, rows_, slot_of_row_, slot_of_variable_;
    std::vector<double> reciprocals_, values_;
    SlotQueue queue_;
    Packed list_, spike_, eta_;
    Index height_ = 0, room_ = 0;
    std::size_t first_size_ = 0;
    std::int64_t cost_ = 0, overhead_ = 0, work_ = 0;
    bool is_dense_ = false;  // in the solve at hand

    Index slots() const { return variables_.size(); }
    std::size_t entry_count() const {
        return lower_rows_.entries.size() + upper_columns_.entries.size();
    }

    void store() {
        for (Lines* lines : {&lu_.lower, &lu_.upper})
            for (Entry& entry : lines->entries) entry.index = slot_of_row_[entry.index];
        lower_rows_.transpose(lu_.lower, height_), std::swap(upper_columns_, lu_.upper);
        lower_columns_.transpose(lower_rows_, room_), upper_rows_.transpose(upper_columns_, room_);
        values_.assign(room_, 0), queue_.reset(room_);
        for (Packed* list : {&list_, &spike_, &eta_}) list->make_room(room_);
    }

    double* begin(Span given, const std::vector<Index>& slots) {
        work_ = 0, is_dense_ = given.size() > height_ / 8;
        for (const auto& [index, value] : given) {
            values_[slots[index]] += value;
            if (!is_dense_) queue_.push(slots[index]);
        }
        return values_.data();
    }

    void put_back(Span entries) {
        for (const auto& [slot, value] : entries) {
            values_[slot] = value;
            if (!is_dense_) queue_.push(slot);
        }
    }

    template <bool kQueues>
    void subtract(Span line, double factor) {
        double* w = values_.data();
        for (const auto& [slot, value] : line) {
            w[slot] -= factor * value;
            if (kQueues) queue_.push(slot);
        }
        work_ += 6 + line.size();
    }

    // Visits the nonzero slots in order: from the queue, until a plain loop is cheaper.
    template <bool kAscending, class Visit>
    void walk(Visit visit) {
        const Index count = slots();
        constexpr Index step = kAscending ? 1 : -1;
        Index slot = kAscending ? 0 : count - 1;
        if (!is_dense_) {
            slot = queue_.drain<kAscending>([&](Index next) {
                visit(next, [&](Span line, double factor) { subtract<true>(line, factor); });
                return work_ < height_;
            });
            if (slot < 0) return;
            is_dense_ = true, queue_.clear(), slot += step;
        }
        for (const double* w = values_.data(); 0 <= slot && slot < count; slot += step)
            if (w[slot] != 0)
                visit(slot, [&](Span line, double factor) { subtract<false>(line, factor); });
        work_ += count / 2;
    }

    // The updates' share of the entries stands for their share of the work.
    void charge(Meter& meter) {
        const double added = entry_count() - first_size_ + 6.0 * updates();
        overhead_ += static_cast<std::int64_t>(work_ * added / (entry_count() + 6.0 * slots() + 1));
        meter.work += 30 + work_;
    }
};

}  // namespace simplex
