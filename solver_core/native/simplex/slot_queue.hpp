// The order of a sparse triangular solve.
#pragma once

#include "sparse.hpp"

namespace simplex {

// A set of slots that gives up its members in order, at a cost that follows their number.
class SlotQueue {
public:
    void reset(Index slots) { words_.assign(slots / 64 + 1, 0), tops_.assign(slots / 4096 + 1, 0); }

    void push(Index slot) {
        words_[slot >> 6] |= bit(slot);
        tops_[slot >> 12] |= bit(slot >> 6);
    }

    void clear() {
        std::fill(words_.begin(), words_.end(), 0), std::fill(tops_.begin(), tops_.end(), 0);
    }

    // Visits members while `visit` returns true, which may push slots that come later. Returns the
    // slot at which it stopped, or -1 if none is left.
    template <bool kAscending, class Visit>
    Index drain(Visit visit) {
        const Index count = tops_.size();
        for (Index step = 0; step < count; ++step) {
            const Index top = kAscending ? step : count - 1 - step;
            while (tops_[top]) {
                const Index word = 64 * top + first<kAscending>(tops_[top]);
                while (words_[word]) {
                    const Index slot = 64 * word + first<kAscending>(words_[word]);
                    words_[word] ^= bit(slot);
                    if (!visit(slot)) return slot;
                }
                tops_[top] &= ~bit(word);
            }
        }
        return -1;
    }

private:
    // Not int64_t's unsigned twin, which the compiler would take to alias counts and starts.
    using Word = unsigned long long;
    std::vector<Word> words_, tops_;

    static Word bit(Index place) { return Word{1} << (place & 63); }
    template <bool kAscending>
    static Index first(Word word) {
        return kAscending ? __builtin_ctzll(word) : 63 - __builtin_clzll(word);
    }
};

}  // namespace simplex
