#include "kernels/io/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string_view>
#include <utility>

namespace fundproof {
namespace {

/// Correctly rounded. `text` has no decimal point, so the locale does not matter.
double from_digits(const char* text, [[maybe_unused]] const char* end) {
#ifdef __cpp_lib_to_chars
    double value = std::numeric_limits<double>::infinity();
    std::from_chars(text, end, value);
    return value;
#else
    return std::strtod(text, nullptr);
#endif
}

/// If there are so many digits. Neighbours join into pairs, fours and then all eight.
bool read_eight(const char* at, std::uint64_t& x) {
    constexpr std::uint64_t each = 0x0101010101010101;
    std::memcpy(&x, at, sizeof x);
    x ^= '0' * each;
    if (((x | (x + (0x80 - 10) * each)) & 0x80 * each) != 0) return false;
    x = (x * (10 * 0x100 + 1)) >> 8 & 0x00ff00ff00ff00ff;
    x = (x * (100 * 0x10000 + 1)) >> 16 & 0x0000ffff0000ffff;
    x = (x * (10'000 * 0x100000000 + 1)) >> 32;
    return true;
}

}  // namespace

Number read_any_number(const char* p, const char* end, char decimal) {
    const auto negative = [&] {
        const char sign = p < end ? *p : '0';
        p += (sign == '-') | (sign == '+');
        return sign == '-';
    };
    std::uint64_t whole = 0;
    const auto run = [&] {
        const char* first = p;
        for (std::uint64_t eight = 0; end - p >= 8 && read_eight(p, eight); p += 8)
            whole = 100'000'000 * whole + eight;
        for (; p < end && is_digit(*p); ++p) whole = 10 * whole + static_cast<unsigned>(*p - '0');
        return std::string_view(first, p);
    };
    const double sign = 1 - 2 * negative();
    const std::string_view before = run();
    const std::string_view after = p < end && *p == decimal ? (++p, run()) : "";
    const std::size_t n_digits = before.size() + after.size();
    const std::uint64_t mantissa = std::exchange(whole, 0);
    Index exponent = -std::ssize(after);
    if (n_digits == 0 || n_digits > 60) return {};
    if (p < end && (*p == 'e' || *p == 'E')) {
        ++p;
        const bool down = negative();
        if (const auto size = run().size(); size == 0 || size > 3) return {};
        exponent += (down ? -1 : 1) * static_cast<Index>(whole);
    }
    if (std::uint64_t bits = 0; n_digits <= digits::most && exponent <= 0 &&
                                -exponent <= digits::most_decimals &&
                                digits::divide(mantissa, static_cast<unsigned>(-exponent), bits)) {
        return {p, sign * std::bit_cast<double>(bits)};
    }
    char text[72];
    char* last = std::ranges::copy(after, std::ranges::copy(before, text).out).out;
    *last++ = 'e';
    *(last = std::to_chars(last, last + 8, exponent).ptr) = '\0';
    const double value = sign * from_digits(text, last);
    return {std::isfinite(value) ? p : nullptr, value};
}

}  // namespace fundproof
