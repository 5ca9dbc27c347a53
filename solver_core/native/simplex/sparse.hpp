// Sparse vectors and matrices, and the count of the work done on them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

namespace simplex {

using Index = std::int32_t;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNoise = 1e-14;  // smaller results of a solve are dropped

struct Entry {
    Index index;
    double value;
};

struct Span {
    const Entry *first, *last;

    Span(const Entry* from, const Entry* to) : first(from), last(to) {}
    Span(const std::vector<Entry>& all) : first(all.data()), last(all.data() + all.size()) {}
    const Entry* begin() const { return first; }
    const Entry* end() const { return last; }
    Index size() const { return static_cast<Index>(last - first); }

    double dot(const double* dense) const {
        double sum = 0;
        for (const auto& [index, value] : *this) sum += value * dense[index];
        return sum;
    }

    double squared_norm() const {
        double sum = 0;
        for (const Entry& entry : *this) sum += entry.value * entry.value;
        return sum;
    }
};

// A list of entries whose room is set beforehand, so that adding one needs no branch.
class Packed {
public:
    void make_room(std::size_t count) { entries_.resize(count + 1), size_ = 0; }
    void clear() { size_ = 0; }
    void add(Index index, double value) { entries_[size_++] = {index, value}; }
    void add_if(bool wanted, Index index, double value) {
        entries_[size_] = {index, value};
        size_ += wanted;
    }
    Entry* begin() { return entries_.data(); }
    Entry* end() { return entries_.data() + size_; }
    const Entry* begin() const { return entries_.data(); }
    const Entry* end() const { return entries_.data() + size_; }
    Index size() const { return static_cast<Index>(size_); }
    operator Span() const { return {begin(), end()}; }

private:
    std::vector<Entry> entries_;
    std::size_t size_ = 0;
};

// The rows or the columns of a matrix.
struct Lines {
    std::vector<std::size_t> starts{0};
    std::vector<Entry> entries;

    Index size() const { return static_cast<Index>(starts.size() - 1); }
    Span operator[](Index i) const {
        return {entries.data() + starts[i], entries.data() + starts[i + 1]};
    }
    void clear() { starts.resize(1), entries.clear(); }
    void end_line() { starts.push_back(entries.size()); }

    void transpose(const Lines& source, Index count) {
        starts.assign(count + 2, 0);
        for (const Entry& entry : source.entries) ++starts[entry.index + 2];
        for (Index i = 0; i < count; ++i) starts[i + 2] += starts[i + 1];
        entries.resize(source.entries.size());
        for (Index i = 0; i < source.size(); ++i)
            for (const auto& [index, value] : source[i]) entries[starts[index + 1]++] = {i, value};
        starts.pop_back();
    }
};

// The transpose of some lines, to which entries can be added.
class GrowingLines {
public:
    void transpose(const Lines& source, Index count) {
        extents_.assign(count, {});
        for (const Entry& entry : source.entries) ++extents_[entry.index].room;
        std::size_t size = 0;
        for (Extent& line : extents_) line.start = size, size += line.room += line.room > 0;
        entries_.resize(size);
        for (Index i = 0; i < source.size(); ++i)
            for (const auto& [index, value] : source[i]) append(index, {i, value});
    }

    Span operator[](Index i) const {
        const Entry* start = entries_.data() + extents_[i].start;
        return {start, start + extents_[i].length};
    }

    void append(Index i, Entry entry) {
        Extent& line = extents_[i];
        if (line.length == line.room) {
            const std::size_t start = entries_.size();
            entries_.resize(start + (line.room = 2 * line.room + 4));
            std::copy_n(entries_.begin() + line.start, line.length, entries_.begin() + start);
            line.start = start;
        }
        entries_[line.start + line.length++] = entry;
    }

private:
    struct Extent {
        std::size_t start = 0;
        Index length = 0, room = 0;
    };

    std::vector<Entry> entries_;
    std::vector<Extent> extents_;
};

// Distinct indices, in the order of their arrival but for removals.
class IndexSet {
public:
    void reset(Index range) { members_.resize(range + 1), holds_.assign(range, false), size_ = 0; }
    void insert(Index index) { insert_if(true, index); }
    void insert_if(bool wanted, Index index) {
        members_[size_] = index;
        size_ += wanted & !holds_[index];
        holds_[index] |= wanted;
    }
    void erase_at(Index place) {
        holds_[members_[place]] = false;
        members_[place] = members_[--size_];
    }
    void clear() {
        for (const Index index : *this) holds_[index] = false;
        size_ = 0;
    }
    bool contains(Index index) const { return holds_[index]; }
    Index operator[](Index place) const { return members_[place]; }
    Index size() const { return static_cast<Index>(size_); }
    const Index* begin() const { return members_.data(); }
    const Index* end() const { return members_.data() + size_; }

private:
    std::vector<Index> members_;
    std::vector<std::uint16_t> holds_;  // not bytes, whose stores the compiler takes to alias all
    std::size_t size_ = 0;
};

// Counts matrix entries visited. Unlike a clock, it ends every run at the same place.
class Meter {
public:
    std::int64_t work = 0;
    double limit = kInfinity;
    std::function<bool()> is_stopped;  // asks the request's budget
    bool stopped = false;

    bool is_spent() {
        if (work >= next_poll_ && !stopped && is_stopped)
            next_poll_ = work + kPoll, stopped = is_stopped();
        return stopped || work >= limit;
    }

private:
    static constexpr std::int64_t kPoll = 4'000'000;  // about ten milliseconds
    std::int64_t next_poll_ = kPoll;
};

}  // namespace simplex
