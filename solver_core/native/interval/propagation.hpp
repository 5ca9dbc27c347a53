// Revises rows and tapes until the queue runs dry.
#pragma once

#include <memory>

#include "queue.hpp"
#include "rows.hpp"
#include "tape.hpp"

namespace interval {

// Never changed once built, so threads may share it. The rows are numbered before the tapes.
struct Network {
    std::vector<char> integer;
    Rows rows;
    Tapes tapes;
    Watchers watchers;
    std::size_t longest = 0;

    Network(std::vector<char> integer_flags, Rows linear, Tapes nonlinear)
        : integer(std::move(integer_flags)),
          rows(std::move(linear)),
          tapes(std::move(nonlinear)),
          watchers(integer.size(), [this](auto visit) {
              for (std::size_t i = 0; i < size(); ++i)
                  each_variable(i, [&](Index variable) { visit(i, variable); });
          }) {
        for (std::size_t i = 0; i < size(); ++i) longest = std::max(longest, length(i));
    }

    std::size_t size() const { return rows.size() + tapes.size(); }

    std::size_t length(std::size_t i) const {
        return i < rows.size() ? rows.length(i) : tapes.length(i - rows.size());
    }

    Interval sides(std::size_t i) const {
        return i < rows.size() ? rows.sides[i] : tapes.sides(i - rows.size());
    }

    template <class Visit>
    void each_variable(std::size_t i, Visit visit) const {
        i < rows.size() ? rows.each_variable(i, visit)
                        : tapes.each_variable(i - rows.size(), visit);
    }

    template <class Narrow>
    bool revise(std::size_t i, const Interval* box, Interval* values, bool* cuts,
                Narrow narrow) const {
        return i < rows.size() ? rows.revise(i, box, values, narrow)
                               : tapes.revise(i - rows.size(), box, values, cuts, narrow);
    }
};

enum class Outcome { Empty, Settled, Paused };

// One contraction of one box, in place. The box holds every solution at each pause.
class Propagation {
public:
    Propagation(const Network& network, Interval* box, Effort effort = {})
        : network_(network),
          box_(box),
          queue_(network.watchers, network.size(), effort),
          values_(new Interval[network.longest]),
          cuts_(new bool[network.longest]) {
        for (std::size_t j = 0; j < network.integer.size(); ++j) {
            if (network.integer[j]) box[j] = integers(box[j]);
            empty_ |= box[j].empty();
        }
    }

    // Pauses after about `slice` more nodes and row entries.
    Outcome advance(std::size_t slice) {
        const auto narrow = [this](Index variable, Interval domain) {
            domain = domain & box_[variable];
            if (network_.integer[variable]) domain = integers(domain);
            if (domain.empty()) return false;
            if (!box_[variable].inside(domain)) queue_.narrowed(variable, box_[variable], domain);
            box_[variable] = domain;
            return true;
        };
        const std::size_t pause_at = work_ + slice;
        while (!empty_) {
            if (work_ >= pause_at) return Outcome::Paused;
            const Index next = queue_.pop();
            if (next < 0) return Outcome::Settled;
            work_ += network_.length(next);
            empty_ = !network_.revise(next, box_, values_.get(), cuts_.get(), narrow);
        }
        return Outcome::Empty;
    }

    // The nodes and row entries revised so far.
    std::size_t work() const { return work_; }

private:
    const Network& network_;
    Interval* box_;
    Queue queue_;
    std::unique_ptr<Interval[]> values_;
    std::unique_ptr<bool[]> cuts_;
    std::size_t work_ = 0;
    bool empty_ = false;
};

}  // namespace interval
