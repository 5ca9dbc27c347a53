// The interval Newton operator of Hansen and Sengupta, for n equations in n of the variables.
#pragma once

#include "derivatives.hpp"
#include "poll.hpp"

namespace interval {

enum class Step { Failed, Empty, Narrowed, Proved };

// The other variables and the uncertain data are parameters: each claim is for every value of them.
class Newton {
public:
    Newton(const Network& network, std::vector<Index> equations, std::vector<Index> variables,
           Poll& poll)
        : evaluator(network),
          network_(network),
          poll_(poll),
          equations_(std::move(equations)),
          variables_(std::move(variables)),
          n_(variables_.size()),
          column_(network.integer.size(), -1) {
        require(equations_.size() == n_, "the system is not square");
        // Demands may share a tape, so there can be more of them than `network.size()` counts.
        const std::size_t constraints = network.rows.size() + network.tapes.demands();
        for (std::size_t k = 0; k < n_; ++k) {
            require(is_index(equations_[k], constraints), "an equation is unknown");
            require(is_index(variables_[k], column_.size()), "a variable is unknown");
            column_[variables_[k]] = k;
        }
    }

    Evaluator evaluator;

    // Steps while some domain shrinks well. False if the box holds no solution.
    bool contract(std::vector<Interval>& box) {
        for (int turn = 0; turn < 40; ++turn) {
            const std::vector<Interval> before = box;
            if (step(box, true) == Step::Empty) return false;
            const auto shrank = [&](Index j) { return box[j].width() < 0.7 * before[j].width(); };
            if (std::none_of(variables_.begin(), variables_.end(), shrank)) break;
        }
        return true;
    }

    // Grows `region` until it is proved to hold exactly one zero, and encloses that in `zero`.
    bool isolate(std::vector<Interval>& region, std::vector<Interval>& zero) {
        zero = region;
        for (int turn = 0; turn < 16; ++turn) {
            for (const Index j : variables_) {
                if (region[j].lo < zero[j].lo && zero[j].hi < region[j].hi) continue;
                const Interval x = region[j] | zero[j];
                region[j] = x + kUnit * (0.25 * x.width() + 0x1p-50 * x.magnitude() + 1e-150);
            }
            zero = region;
            const Step outcome = step(zero, false);
            if (outcome == Step::Proved) return contract(zero);
            if (outcome != Step::Narrowed) break;
        }
        return false;
    }

private:
    // By the mean value theorem, a zero x has C f(c) + C A (x - c) = 0 for some A in the interval
    // Jacobian, whatever C is. Each line is solved for its own variable, rounded outward. If all
    // land strictly inside the box, every such A is regular and the box holds exactly one zero
    // (Neumaier, Interval Methods for Systems of Equations, 5.1.8).
    // A stop between two lines leaves every zero in the box, and proves nothing.
    Step step(std::vector<Interval>& box, bool intersect) {
        std::vector<Interval> centre = box, residual(n_), line(n_);
        for (const Index j : variables_) {
            if (!(box[j].magnitude() < kInfinity)) return Step::Failed;
            centre[j] = std::clamp(box[j].lo / 2 + box[j].hi / 2, box[j].lo, box[j].hi);
        }
        entries_.clear();
        for (std::size_t i = 0; i < n_; ++i) {
            const Index equation = equations_[i];
            const auto moves = [this](Index j) { return column_[j] >= 0; };
            const auto add = [&](Index j, Interval slope) {
                entries_.push_back({i, static_cast<std::size_t>(column_[j]), slope});
            };
            if (!evaluator.range(equation, box.data()).defined ||
                !evaluator.gradient(equation, moves, add))
                return Step::Failed;
            const Image value = evaluator.range(equation, centre.data());
            if (!value.defined || network_.sides(equation).empty()) return Step::Failed;
            residual[i] = value.range - network_.sides(equation);
            if (poll_.stopped(3 * network_.length(equation))) return Step::Failed;
        }
        if (!invert_middle()) return Step::Failed;
        evaluator.work += n_ * (entries_.size() + n_ * n_ / 16) / 4;
        bool proved = true;
        for (std::size_t k = 0; k < n_; ++k) {
            if (poll_.stopped(entries_.size() + n_)) return Step::Failed;
            const double* weights = &inverse_[k * n_];
            std::fill(line.begin(), line.end(), Interval(0));
            for (const auto& [i, j, slope] : entries_) line[j] = line[j] + weights[i] * slope;
            Interval rest = 0;
            for (std::size_t i = 0; i < n_; ++i) {
                rest = rest + weights[i] * residual[i];
                if (i != k) rest = rest + line[i] * (box[variables_[i]] - centre[variables_[i]]);
            }
            Interval& x = box[variables_[k]];
            const Interval c = centre[variables_[k]];
            const Interval image = line[k].contains(0) ? kReals : c - rest / line[k];
            proved &= x.lo < image.lo && image.hi < x.hi;
            if (intersect) {
                const Interval offset = mul_reverse(-rest, line[k], x - c);
                x = offset.empty() ? kEmpty : x & (c + offset);
                if (x.empty()) return Step::Empty;
            } else if (image.magnitude() < kInfinity) {
                x = image;
            } else {
                return Step::Failed;
            }
        }
        return proved ? Step::Proved : Step::Narrowed;
    }

    // Gauss-Jordan elimination in plain doubles. It only proposes C.
    bool invert_middle() {
        const std::size_t n = n_;
        std::vector<double> matrix(n * n);
        inverse_.assign(n * n, 0);
        for (const auto& [i, j, slope] : entries_) matrix[i * n + j] += slope.lo / 2 + slope.hi / 2;
        for (std::size_t k = 0; k < n; ++k) inverse_[k * n + k] = 1;
        for (std::size_t k = 0; k < n; ++k) {
            if (poll_.stopped(n * n / 16)) return false;
            std::size_t best = k;
            for (std::size_t i = k; i < n; ++i)
                if (std::fabs(matrix[i * n + k]) > std::fabs(matrix[best * n + k])) best = i;
            const double pivot = matrix[best * n + k] == 0 ? 1 : matrix[best * n + k];
            for (double* rows : {matrix.data(), inverse_.data()}) {
                if (best != k) std::swap_ranges(rows + k * n, rows + k * n + n, rows + best * n);
                for (std::size_t j = 0; j < n; ++j) rows[k * n + j] /= pivot;
            }
            for (std::size_t i = 0; i < n; ++i) {
                const double factor = matrix[i * n + k];
                if (i == k || factor == 0) continue;
                for (double* rows : {matrix.data(), inverse_.data()})
                    for (std::size_t j = 0; j < n; ++j) rows[i * n + j] -= factor * rows[k * n + j];
            }
        }
        const auto finite = [](double entry) { return std::isfinite(entry); };
        return std::all_of(inverse_.begin(), inverse_.end(), finite);
    }

    struct Entry {
        std::size_t equation, column;
        Interval slope;
    };
    const Network& network_;
    Poll& poll_;
    std::vector<Index> equations_, variables_;
    std::size_t n_;
    std::vector<Index> column_;
    std::vector<Entry> entries_;
    std::vector<double> inverse_;
};

}  // namespace interval
