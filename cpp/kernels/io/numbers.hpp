#pragma once
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "core/panel_view.hpp"

namespace fundproof {

inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/// Any plain number, a digit at a time. See `read_number`.
bool read_any_number(const char*& at, const char* end, char decimal, double& value);

namespace digits {

static_assert(std::endian::native == std::endian::little);
__extension__ using Wide = unsigned __int128;
/// As many as 64 bits can hold.
inline constexpr int most = 19;

inline constexpr auto powers_of_ten = [] {
    std::array<std::uint64_t, most + 1> powers{1};
    for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
    return powers;
}();

/// 10^-k is `fraction` times 2^-(63 + `shift`), but for less than the fraction's last place.
struct Reciprocal {
    std::uint64_t fraction;
    int shift;
};

inline constexpr auto reciprocals = [] {
    std::array<Reciprocal, most + 1> table{};
    for (std::size_t k = 0; k < table.size(); ++k) {
        const auto shift = static_cast<int>(std::bit_width(powers_of_ten[k] - 1));
        table[k] = {static_cast<std::uint64_t>((Wide{1} << (63 + shift)) / powers_of_ten[k]),
                    shift};
    }
    return table;
}();

/// Up to eight digits, read at once.
struct Run {
    std::uint64_t values;
    unsigned size;

    [[gnu::always_inline]] explicit Run(const char* at) {
        constexpr std::uint64_t each = 0x0101010101010101;
        std::memcpy(&values, at, sizeof values);
        values ^= '0' * each;
        // A carry can spoil only the bytes after the first that is no digit.
        const std::uint64_t others = (values | (values + (0x80 - 10) * each)) & 0x80 * each;
        size = static_cast<unsigned>(std::countr_zero(others)) / 8;
    }

    /// Joins neighbours into pairs, fours and then all eight.
    [[gnu::always_inline]] std::uint64_t number() const {
        std::uint64_t x = values << (32 - 4 * size) << (32 - 4 * size);
        x = (x * (10 * 0x100 + 1)) >> 8 & 0x00ff00ff00ff00ff;
        x = (x * (100 * 0x10000 + 1)) >> 16 & 0x0000ffff0000ffff;
        return (x * (10'000 * 0x100000000 + 1)) >> 32;
    }
};

/// The bits of `whole` / 10^k, correctly rounded, unless that is too near a tie to tell.
[[gnu::always_inline]] inline bool divide(std::uint64_t whole, unsigned k, std::uint64_t& bits) {
    if (whole == 0) return bits = 0, true;
    const int zeros = std::countl_zero(whole);
    const auto [fraction, shift] = reciprocals[k];
    auto high = static_cast<std::uint64_t>((Wide{whole << zeros} * fraction) >> 64);
    const int low = static_cast<int>(~high >> 63);
    // The exact quotient is now less than 4 above this, and its last 11 bits are rounded away.
    high <<= low;
    if ((high & 0x7ff) - 0x3fd <= 3) return false;
    const auto exponent = static_cast<std::uint64_t>(1023 + 63 - zeros - shift - low);
    bits = (exponent << 52) + ((high >> 10) + 1) / 2;
    return true;
}

}  // namespace digits

/// Moves `at` past a finite number, if one starts there, and rounds it correctly. It has no
/// thousands marks. All bytes up to `end` may be read.
[[gnu::always_inline]] inline bool read_number(const char*& at, const char* end, char decimal,
                                               double& value) {
    using digits::Run;
    if (end - at < 40) return read_any_number(at, end, decimal, value);
    const bool negative = *at == '-';
    const Run before(at + negative);
    const char* p = at + negative + before.size;
    std::uint64_t whole = before.number(), bits = 0;
    unsigned n_decimals = 0;
    if (*p == decimal) {
        for (++p; n_decimals < 24;) {
            const Run run(p + n_decimals);
            whole = whole * digits::powers_of_ten[run.size] + run.number();
            if (run.size < 8) {
                n_decimals += run.size;
                break;
            }
            n_decimals += 8;
        }
        p += n_decimals;
    }
    // The 0 of 0.5 takes no room.
    const unsigned n_digits = n_decimals + before.size - (at[negative] == '0');
    const bool usual = before.size - 1 < 7 && n_digits <= digits::most && (*p | 0x20) != 'e';
    if (!usual || !digits::divide(whole, n_decimals, bits)) [[unlikely]] {
        return read_any_number(at, end, decimal, value);
    }
    value = std::bit_cast<double>(bits | std::uint64_t{negative} << 63);
    at = p;
    return true;
}

}  // namespace fundproof
