// Words and numbers of a text. A word is known by the offset of its first byte.
#include <nanobind/stl/pair.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "arrays.hpp"

namespace {

using Offset = std::uint32_t;
using Word = std::string_view;

constexpr double kLeftToPython = std::numeric_limits<double>::quiet_NaN();
constexpr double kPowersOfTen[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

bool blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
bool digit(char c) { return c >= '0' && c <= '9'; }

Word view(const nb::bytes& text) {
    if (text.size() >= std::numeric_limits<Offset>::max()) throw std::length_error("text too long");
    return {text.c_str(), text.size()};
}

Word word_at(Word text, std::size_t start) {
    std::size_t end = start;
    while (end < text.size() && !blank(text[end])) ++end;
    return text.substr(start, end - start);
}

template <class T>
auto to_numpy(std::vector<T>& values) {
    auto* kept = new std::vector<T>(std::move(values));
    nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
    return nb::ndarray<nb::numpy, T>(kept->data(), {kept->size()}, owner);
}

auto split(const nb::bytes& bytes) {
    const Word text = view(bytes);
    std::vector<Offset> words;
    std::vector<std::int32_t> lines{0};
    {
        nb::gil_scoped_release released;
        for (std::size_t at = 0, end; at < text.size(); at = end + 1) {
            end = std::min(text.find('\n', at), text.size());
            if (text[at] == '*') continue;
            const std::size_t first = words.size();
            for (; at < end; ++at) {
                if (blank(text[at])) continue;
                const Word word = word_at(text, at);
                if (word == "$" && words.size() >= first + 2) break;
                words.push_back(static_cast<Offset>(at));
                at += word.size();
            }
            if (words.size() > first) lines.push_back(static_cast<std::int32_t>(words.size()));
        }
    }
    return std::pair(to_numpy(words), to_numpy(lines));
}

auto distinct(const nb::bytes& bytes, In<Offset> words) {
    struct Slot {
        std::uint32_t hash;
        std::int32_t code = -1;
    };
    const Word text = view(bytes);
    std::vector<std::int32_t> codes(words.size()), firsts;
    {
        nb::gil_scoped_release released;
        std::vector<Slot> slots(64);  // open addressing, at most half full
        std::vector<Word> known;
        for (std::size_t i = 0; i < words.size(); ++i) {
            const Word word = word_at(text, words(i));
            if (i > 0 && word == known[codes[i - 1]]) {
                codes[i] = codes[i - 1];
                continue;
            }
            const auto hash = static_cast<std::uint32_t>(std::hash<Word>()(word));
            std::size_t at = hash & (slots.size() - 1);
            while (slots[at].code >= 0 && (slots[at].hash != hash || known[slots[at].code] != word))
                at = (at + 1) & (slots.size() - 1);
            if (slots[at].code < 0) {
                slots[at] = {hash, static_cast<std::int32_t>(known.size())};
                known.push_back(word);
                firsts.push_back(static_cast<std::int32_t>(i));
            }
            codes[i] = slots[at].code;
            if (2 * known.size() < slots.size()) continue;
            std::vector<Slot> larger(2 * slots.size());
            for (const Slot slot : slots) {
                if (slot.code < 0) continue;
                at = slot.hash & (larger.size() - 1);
                while (larger[at].code >= 0) at = (at + 1) & (larger.size() - 1);
                larger[at] = slot;
            }
            slots.swap(larger);
        }
    }
    return std::pair(to_numpy(codes), to_numpy(firsts));
}

// The double nearest to an unsigned decimal. Sets `longer` if it is not that double's shortest.
double nearest(Word word, bool& longer) {
    if (word.size() > 40) return kLeftToPython;
    char digits[64];  // the word is digits[0:count] * 10^exponent
    int count = 0, exponent = 0;
    bool point = false, any = false;
    const char *at = word.data(), *end = at + word.size();
    for (; at < end && (digit(*at) || (*at == '.' && !point)); ++at) {
        if (*at == '.') {
            point = true;
            continue;
        }
        any = true;
        exponent -= point;
        if (count > 0 || *at != '0') digits[count++] = *at;
    }
    if (!any) return kLeftToPython;
    if (at < end) {
        if (Word("eEdD").find(*at++) == Word::npos || at == end) return kLeftToPython;
        const bool negative = *at == '-';
        at += negative || *at == '+';
        std::uint16_t power = 0;
        const auto parsed = std::from_chars(at, end, power);
        if (parsed.ec != std::errc() || parsed.ptr != end) return kLeftToPython;
        exponent += negative ? -power : power;
    }
    for (; count > 0 && digits[count - 1] == '0'; --count) ++exponent;
    if (count == 0) return 0;
    if (std::abs(count + exponent) > 290) return kLeftToPython;

    // No two decimals of 15 digits share a normal double, so each is the shortest of its own.
    if (count <= 15 && std::abs(exponent) <= 15) {  // exact operands, and one rounding
        std::int64_t whole = 0;
        for (int i = 0; i < count; ++i) whole = 10 * whole + (digits[i] - '0');
        const double power = kPowersOfTen[std::abs(exponent)];
        return exponent < 0 ? whole / power : whole * power;
    }
    digits[count] = 'e';  // with no decimal point, the locale has no say
    char* const stop = std::to_chars(digits + count + 1, digits + 63, exponent).ptr;
    double value = kLeftToPython;
#ifdef __cpp_lib_to_chars  // several times quicker, where the library has it
    std::from_chars(digits, stop, value);
#else
    *stop = '\0', value = std::strtod(digits, nullptr);
#endif
    if (count <= 15) return value;
    char shown[32] = {};  // d.ddde+XX
    std::to_chars(shown, shown + 31, value, std::chars_format::scientific);
    longer = count > 17 || shown[0] != digits[0] || shown[count + 1] != 'e' ||
             !std::equal(digits + 1, digits + count, shown + 2);
    return value;
}

auto decimals(const nb::bytes& bytes, In<Offset> words, Out<bool> longer) {
    if (longer.size() != words.size()) throw std::invalid_argument("the arrays differ in length");
    const Word text = view(bytes);
    std::vector<double> values(words.size());
    {
        nb::gil_scoped_release released;
        for (std::size_t i = 0; i < words.size(); ++i) {
            const Word word = word_at(text, words(i));
            const char sign = word.empty() ? ' ' : word[0];
            const double size = nearest(word.substr(sign == '-' || sign == '+'), longer(i));
            values[i] = sign == '-' ? 0.0 - size : size;
        }
    }
    return to_numpy(values);
}

nb::list strings(const nb::bytes& bytes, In<Offset> words) {
    const Word text = view(bytes);
    nb::list result;
    for (std::size_t i = 0; i < words.size(); ++i) {
        const Word word = word_at(text, words(i));
        result.append(nb::str(word.data(), word.size()));
    }
    return result;
}

}  // namespace

NB_MODULE(_mps, module) {
    module.def("split", split);
    module.def("distinct", distinct);
    module.def("decimals", decimals, nb::arg(), nb::arg(), nb::arg().noconvert());
    module.def("strings", strings);
}
