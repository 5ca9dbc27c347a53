// The warm linear-programming engine, and the sweep of ends that runs on it, for Python.
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>

#include <memory>

#include "bounds/arrays.hpp"
#include "bounds/centre.hpp"
#include "bounds/sweep.hpp"

namespace {

using namespace bounds;

using Starts = std::pair<In<std::int64_t>, In<std::int64_t>>;  // of each block's columns and rows
using Basis = std::pair<Out<bool>, Out<double>>;               // which are basic, and the values
using EndArrays = std::tuple<Out<double>, Out<double>, Out<double>, Out<std::uint8_t>>;
using Trails = std::map<std::size_t, std::pair<In<Index>, In<double>>>;

Extent extent_of(const Starts& starts, std::size_t block) {
    const auto& [columns, rows] = starts;
    require(block + 1 < columns.size() && block + 1 < rows.size());
    require(0 <= columns(block) && columns(block) <= columns(block + 1) && 0 <= rows(block) &&
            rows(block) <= rows(block + 1));
    return {std::size_t(columns(block)), std::size_t(rows(block)),
            std::size_t(columns(block + 1) - columns(block)),
            std::size_t(rows(block + 1) - rows(block))};
}

void load_basis(simplex::Simplex& simplex, const bool* is_basic, const double* values) {
    for (Index k = 0; k < simplex.size(); ++k)
        simplex.set_basic(k, is_basic[k]), simplex.set_value(k, values[k]);
}

void save_basis(const simplex::Simplex& simplex, bool* is_basic, double* values) {
    for (Index k = 0; k < simplex.size(); ++k)
        is_basic[k] = simplex.is_basic(k),
        values[k] = std::isfinite(simplex.value(k)) ? simplex.value(k) : 0;
}

struct Manner {
    bool is_strict;   // look for emptiness below the tolerance
    double leniency;  // see Sweep::recall
    double stint;     // the work after which a block's remaining ends are left for other chunks
    double room;      // records of trail for each variable and row
};

// Sweeps the blocks from `first` on, one for each allowance, of which those over 0 are due. The
// outputs begin at that block. Each allowance is replaced by the work done. Returns the new trails.
nb::dict sweep(const RowArrays& rows, const LimitArrays& bounds, const Starts& starts,
               const std::optional<InteriorArrays>& interior_arrays, const Trails& earlier,
               const std::tuple<bool, double, double, double>& manner_fields, std::size_t first,
               Out<double> allowances, Out<double> programs, Out<std::uint8_t> verdicts,
               EndArrays end_arrays, Basis basis, nb::handle budget) {
    constexpr std::size_t kSmallestWithTrail =
        24;  // smaller blocks are solved sooner than recalled
    const Manner manner =
        std::apply([](auto... fields) { return Manner{fields...}; }, manner_fields);
    auto& [least, seen, reached, progress] = end_arrays;
    require(verdicts.size() == allowances.size() && programs.size() == allowances.size() &&
            basis.first.size() == basis.second.size());
    require(seen.size() == least.size() && reached.size() == least.size() &&
            progress.size() == least.size());
    std::map<std::size_t, Trail> trails;
    Meter meter;
    ask(meter, budget);
    {
        const nb::gil_scoped_release released;
        for (std::size_t place = 0; place < allowances.size(); ++place) {
            const double allowance = std::exchange(allowances(place), 0), before = meter.work;
            meter.limit = before + allowance;
            if (!(allowance > 0) || meter.is_spent()) continue;
            const Extent origin = extent_of(starts, first),
                         block = extent_of(starts, first + place);
            const std::size_t end = 2 * (block.column - origin.column),
                              at = block.first() - origin.first();
            require(end <= least.size() && end + 2 * block.width <= least.size() &&
                    at + block.size() <= basis.first.size());
            std::optional<Interior> interior;
            if (interior_arrays)
                interior = read_interior(*interior_arrays, bounds.first.first.size(), block);
            Program program(read_system(rows, bounds, block), meter);
            meter.work += 3000;
            load_basis(program.simplex, &basis.first(at), &basis.second(at));
            const double room = block.size() < kSmallestWithTrail ? 0 : manner.room * block.size();
            Sweep sweep(program, {&least(end), &seen(end), &reached(end), &progress(end)},
                        interior ? &*interior : nullptr,
                        static_cast<std::size_t>(std::min(room, 1e9)), meter);
            if ((verdicts(place) = sweep.begin(manner.is_strict)) == kEmpty) break;
            if (sweep.has_point()) {
                sweep.bound_infinite_ends();
                if (const auto found = earlier.find(first + place); found != earlier.end()) {
                    const auto& [indices, values] = found->second;
                    sweep.recall({indices.data(), values.data(), indices.size()}, manner.leniency);
                }
                sweep.tighten(meter.work + manner.stint);
                if (sweep.trail.indices.size() > block.size() + 1)
                    trails[first + place] = std::move(sweep.trail);
            }
            save_basis(program.simplex, &basis.first(at), &basis.second(at));
            allowances(place) = meter.work - before, programs(place) = sweep.programs;
        }
    }
    nb::dict result;
    for (auto& [block, trail] : trails)
        result[nb::int_(block)] =
            nb::make_tuple(owned(std::move(trail.indices)), owned(std::move(trail.values)));
    return result;
}

// `binds` has two flags for each column, and then for each row. False if some block has no centre.
bool centre(const RowArrays& rows, const LimitArrays& bounds, const Starts& starts, Out<double> x,
            Out<bool> binds, nb::handle budget) {
    Meter meter;
    ask(meter, budget);
    const nb::gil_scoped_release released;
    for (std::size_t index = 0; index + 1 < starts.first.size(); ++index) {
        const Extent block = extent_of(starts, index);
        require(block.column + block.width <= x.size() &&
                2 * (x.size() + block.row + block.height) <= binds.size());
        Program program(read_system(rows, bounds, block), meter);
        const std::unique_ptr<bool[]> flags(new bool[2 * block.size()]);
        if (!find_centre(program, x.data() + block.column, flags.get(), meter)) return false;
        std::copy_n(flags.get(), 2 * block.width, binds.data() + 2 * block.column);
        std::copy_n(flags.get() + 2 * block.width, 2 * block.height,
                    binds.data() + 2 * (x.size() + block.row));
    }
    return true;
}

// One program that Python changes and solves again. It is for one thread at a time.
class Engine {
public:
    Engine(const RowArrays& rows, const LimitArrays& bounds)
        : program_(read_system(rows, bounds, all_of(rows, bounds.first.first.size())), meter_) {
        for (Index j = 0; j < width(); ++j)
            least_.push_back(limits().lower[j].down()), least_.push_back(-limits().upper[j].up());
    }

    void set_costs(const In<Index>& columns, const NumberArrays& costs,
                   const In<std::int32_t>& denominators) {
        require(costs.first.size() == columns.size() && costs.second.size() == columns.size() &&
                denominators.size() == columns.size());
        for (std::size_t at = 0; at < columns.size(); ++at)
            require(0 <= columns(at) && columns(at) < width() &&
                    (!at || columns(at - 1) < columns(at)));
        costs_.clear();
        for (std::size_t at = 0; at < columns.size(); ++at)
            costs_.push_back({columns(at), denominators(at), {costs.first(at), costs.second(at)}});
    }

    // Only those that differ cost anything.
    void set_limits(const LimitArrays& arrays) {
        Limits given;
        append(given, arrays, 0, size());
        for (Index k = 0; k < size(); ++k) {
            const Number lower = given.lower[k], upper = given.upper[k];
            if (lower.value != limits().lower[k].value || upper.value != limits().upper[k].value)
                program_.simplex.set_bounds(k, lower.value, upper.value);
            if (k < width()) least_[2 * k] = lower.down(), least_[2 * k + 1] = -upper.up();
        }
        limits() = std::move(given);
        is_solved_ = false;
    }

    void add_rows(const RowArrays& rows) {
        System longer = program_.system;
        append_rows(longer, rows, all_of(rows, width()));
        const Index first = program_.system.height();
        program_.system = std::move(longer), program_.take_rows(first);
        program_.y.clear(), is_solved_ = false;
    }

    void keep_rows(const In<bool>& is_kept) {
        const System& old = program_.system;
        require(is_kept.size() == std::size_t(old.height()));
        System kept;
        kept.width = width();
        for (Index k = 0; k < size(); ++k) {
            if (k >= width() && !is_kept(k - width())) continue;
            kept.limits.lower.push_back(old.limits.lower[k]),
                kept.limits.upper.push_back(old.limits.upper[k]);
            if (k < width()) continue;
            kept.terms.insert(kept.terms.end(), old.row(k - width()).begin(),
                              old.row(k - width()).end());
            kept.starts.push_back(kept.terms.size());
        }
        program_.system = std::move(kept), program_.simplex.keep_rows(is_kept.data());
        program_.y.clear(), is_solved_ = false;
    }

    // Returns the outcome, a proved lower bound on the cost, and the work done.
    std::tuple<int, double, double> solve(bool is_dual, bool polishes, double tolerance,
                                          double allowance, nb::handle budget) {
        ask(meter_, budget);
        const nb::gil_scoped_release released;
        const double before = meter_.work;
        meter_.limit = before + allowance, program_.bound = {}, program_.y.clear();
        const Outcome outcome = program_.solve(costs_, is_dual ? Method::Dual : Method::Primal);
        if (outcome == Outcome::Infeasible) program_.proves_empty(least_.data());
        if (outcome == Outcome::Optimal)
            program_.prove(costs_, least_.data(), nullptr,
                           tolerance * std::max(1.0, std::fabs(program_.cost(costs_))));
        const double bound = program_.bound.value;
        if (outcome == Outcome::Optimal && polishes) program_.polish(limits(), least_.data());
        meter_.is_stopped = nullptr, is_solved_ = true;
        return {int(outcome), std::max(bound, program_.bound.value), meter_.work - before};
    }

    // `at_limits` has a flag for each lower limit, and then for each upper one.
    void read(Out<double> values, Out<double> y, Out<bool> is_basic, Out<bool> at_limits) {
        const std::size_t count = size();
        require(values.size() == count && y.size() == count - width() && is_basic.size() == count &&
                at_limits.size() == 2 * count);
        const auto& simplex = program_.simplex;
        save_basis(simplex, is_basic.data(), values.data());
        for (Index k = 0; k < size(); ++k)
            at_limits(k) = simplex.is_at_lower(k), at_limits(count + k) = simplex.is_at_upper(k);
        std::fill_n(y.data(), y.size(), 0.0);
        for (const auto& [i, ball] : program_.y) y(i) = ball.head;
    }

    void set_basis(const In<bool>& is_basic, const In<double>& values) {
        require(is_basic.size() == std::size_t(size()) && values.size() == is_basic.size());
        load_basis(program_.simplex, is_basic.data(), values.data());
        is_solved_ = false;
    }

    void tableau_row(Index k, Out<double> weights, Out<double> terms) {
        require(terms.size() == std::size_t(size()) && weights.size() == terms.size() - width());
        require(is_solved_ && 0 <= k && k < size() && program_.simplex.is_basic(k),
                "only a basic variable of a solved program has a row");
        std::vector<Entry> of_rows, of_variables;
        program_.simplex.tableau_row(k, of_rows, of_variables);
        std::fill_n(weights.data(), weights.size(), 0.0),
            std::fill_n(terms.data(), terms.size(), 0.0);
        for (const auto& [i, value] : of_rows) weights(i) = value;
        for (const auto& [j, value] : of_variables) terms(j) = value;
        terms(k) = 1;
    }

    Index width() const { return program_.system.width; }
    Index size() const { return program_.system.size(); }
    std::int64_t steps() const { return program_.simplex.steps; }

private:
    Meter meter_;
    Program program_;
    std::vector<Term> costs_;
    std::vector<double> least_;
    bool is_solved_ = false;

    Limits& limits() { return program_.system.limits; }

    static Extent all_of(const RowArrays& rows, std::size_t width) {
        require(std::get<0>(rows).size() > 0);
        return {0, 0, width, std::get<0>(rows).size() - 1};
    }
};

}  // namespace

NB_MODULE(_simplex, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    module.def("sweep", sweep, in, in, in, nb::arg().none(), in, in, in, out, out, out, out, out,
               in);
    module.def("centre", centre, in, in, in, out, out, in);
    nb::class_<Engine>(module, "Engine")
        .def(nb::init<const RowArrays&, const LimitArrays&>(), WithoutGil())
        .def("set_costs", &Engine::set_costs)
        .def("set_limits", &Engine::set_limits)
        .def("add_rows", &Engine::add_rows, WithoutGil())
        .def("keep_rows", &Engine::keep_rows, WithoutGil())
        .def("solve", &Engine::solve)
        .def("read", &Engine::read, out, out, out, out)
        .def("set_basis", &Engine::set_basis)
        .def("tableau_row", &Engine::tableau_row, in, out, out, WithoutGil())
        .def_prop_ro("width", &Engine::width)
        .def_prop_ro("size", &Engine::size)
        .def_prop_ro("steps", &Engine::steps);
}
