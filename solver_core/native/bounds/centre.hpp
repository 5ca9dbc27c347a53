// Proposes a point of the relative interior: the mean of vertices that between them leave every
// limit that can be left. Each vertex maximises the slack at the limits that none has left yet.
#pragma once

#include "program.hpp"

namespace bounds {

// `binds` gets two flags for each variable and row: whether its lower and its upper limit seem to
// hold with equality at every point. False if there is no proposal.
inline bool find_centre(Program& program, double* centre, bool* binds, Meter& meter) {
    constexpr double kRealSlack = 1e-18;
    const System& system = program.system;
    const Limits& limits = system.limits;
    simplex::Simplex& simplex = program.simplex;
    const std::vector<double> everything(2 * system.width, -kInfinity);
    std::fill_n(binds, 2 * system.size(), true), std::fill_n(centre, system.width, 0.0);
    std::vector<Entry> costs;
    // Most new slack comes with a solve's first steps, so it is paused for a look.
    const double patience = 50.0 * (system.terms.size() + system.size()) + 1e5;
    double stint = kInfinity;
    for (int count = 1;;) {
        simplex.set_costs(costs);
        meter.limit = meter.work + stint;
        const Outcome outcome = simplex.solve();
        meter.limit = kInfinity;
        if (outcome == Outcome::Infeasible || outcome == Outcome::Failed) return false;
        if (outcome == Outcome::Unbounded) simplex.follow_ray(1);
        simplex.set_costs({nullptr, nullptr});
        if (outcome == Outcome::Stopped && simplex.solve() != Outcome::Optimal) return false;
        if (program.polish(limits, everything.data()) == Outcome::Stopped) return false;
        bool is_news = count == 1;
        costs.clear();
        for (Index k = 0; k < system.size(); ++k) {
            const bool is_fixed = limits.lower[k].value == limits.upper[k].value;
            for (const bool is_upper : {false, true}) {
                bool& is_bound = binds[2 * k + is_upper];
                if (is_bound && !is_fixed && program.slack(k, limits, is_upper) > kRealSlack)
                    is_bound = false, is_news = true;
            }
            if (binds[2 * k] != binds[2 * k + 1])
                costs.push_back({k, (binds[2 * k] ? -1 : 1) / simplex.unit(k)});
        }
        stint = is_news ? patience : 2 * stint;
        if (!is_news && outcome == Outcome::Stopped) continue;
        if (!is_news) return true;
        for (Index j = 0; j < system.width; ++j) centre[j] += (program.head[j] - centre[j]) / count;
        if (costs.empty()) return true;
        ++count;
    }
}

}  // namespace bounds
