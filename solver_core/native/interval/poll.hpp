// Lets a long computation ask, now and then, whether it is still wanted.
#pragma once

#include <cstddef>
#include <functional>
#include <utility>

namespace interval {

constexpr std::size_t kSlice = 1 << 16;  // nodes between looks at the budget: milliseconds

class Poll {
public:
    explicit Poll(std::function<bool()> is_stopped) : is_stopped_(std::move(is_stopped)) {}

    // Counts this much more work. Once true, it stays true.
    bool stopped(std::size_t work = 0) {
        if (!stopped_ && (work_ += work) >= kSlice) work_ = 0, stopped_ = is_stopped_();
        return stopped_;
    }

private:
    std::function<bool()> is_stopped_;
    std::size_t work_ = 0;
    bool stopped_ = false;
};

}  // namespace interval
