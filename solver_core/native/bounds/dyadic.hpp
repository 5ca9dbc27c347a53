// Exact sums and products of doubles, of any length.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace bounds {

// Σ digit[i]·2^(24·(exponent + i)), with digits from -2^23 to 2^23 - 1 and none zero at either end.
// Such digits are unique, so zero has none.
class Dyadic {
public:
    Dyadic() = default;

    // whole·2^power
    Dyadic(std::int64_t whole, int power) {
        const int shift = (power % kBits + kBits) % kBits;
        exponent_ = (power - shift) / kBits;
        digits_ = {whole % kBase * (1 << shift), whole / kBase % kBase * (1 << shift),
                   whole / kBase / kBase * (1 << shift)};
        carry();
    }

    // The double must be finite.
    static Dyadic of(double value) {
        int power;
        const double mantissa = std::frexp(value, &power);
        return {static_cast<std::int64_t>(mantissa * 0x1p53), power - 53};
    }

    bool is_zero() const { return digits_.empty(); }
    std::size_t length() const { return digits_.size(); }

    // Nothing overflows while the shorter factor has under 2^16 digits.
    Dyadic operator*(const Dyadic& other) const {
        Dyadic product;
        product.exponent_ = exponent_ + other.exponent_;
        product.digits_.resize(length() + other.length());
        for (std::size_t i = 0; i < length(); ++i)
            for (std::size_t j = 0; j < other.length(); ++j)
                product.digits_[i + j] += digits_[i] * other.digits_[j];
        product.carry();
        return product;
    }

    void subtract(const Dyadic& other) {
        if (other.is_zero()) return;
        const int exponent = is_zero() ? other.exponent_ : std::min(exponent_, other.exponent_);
        if (!is_zero()) digits_.insert(digits_.begin(), exponent_ - exponent, 0);
        exponent_ = exponent;
        const std::size_t first = other.exponent_ - exponent;
        digits_.resize(std::max(length(), first + other.length()));
        for (std::size_t i = 0; i < other.length(); ++i) digits_[first + i] -= other.digits_[i];
        carry();
    }

    // An upper bound on |this / divisor|. The four leading digits give each within 2^-50 of itself.
    double size_over(const Dyadic& divisor) const {
        if (is_zero()) return 0;
        const int places = std::clamp(top() - divisor.top(), -40, 100);
        return std::ldexp(std::fabs(leading() / divisor.leading()) * (1 + 0x1p-47), kBits * places);
    }

private:
    static constexpr int kBits = 24;
    static constexpr std::int64_t kBase = 1 << kBits;

    std::vector<std::int64_t> digits_;
    int exponent_ = 0;

    int top() const { return exponent_ + static_cast<int>(length()); }

    double leading() const {
        double sum = 0;
        for (std::size_t i = length() - std::min<std::size_t>(length(), 4); i < length(); ++i)
            sum = sum / kBase + digits_[i];
        return sum;
    }

    void carry() {
        std::int64_t carried = 0;
        for (std::size_t i = 0; i < length() || carried; ++i) {
            if (i == length()) digits_.push_back(0);
            const std::int64_t sum = digits_[i] + carried;
            digits_[i] = ((sum + kBase / 2) & (kBase - 1)) - kBase / 2;
            carried = (sum - digits_[i]) / kBase;
        }
        while (!is_zero() && digits_.back() == 0) digits_.pop_back();
        const auto first =
            std::find_if(digits_.begin(), digits_.end(), [](auto digit) { return digit; });
        exponent_ += static_cast<int>(first - digits_.begin());
        digits_.erase(digits_.begin(), first);
    }
};

}  // namespace bounds
