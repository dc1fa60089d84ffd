#pragma once
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "core/panel_view.hpp"

namespace fundproof {

inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

struct Number {
    /// Null if there was no finite number.
    const char* end;
    double value;
};

/// Any plain number. See `read_number`.
Number read_any_number(const char* at, const char* end, char decimal);

namespace digits {

static_assert(std::endian::native == std::endian::little);
__extension__ using Wide = unsigned __int128;
/// As many as 64 bits can hold; and the highest power of five that they can.
inline constexpr unsigned most = 19, most_decimals = 27;

/// 10^-k is `fraction` times 2^-(63 + `shift`), but for less than the fraction's last place.
struct Reciprocal {
    std::uint64_t fraction;
    int shift;
};

inline constexpr auto reciprocals = [] {
    std::array<Reciprocal, most_decimals + 1> table{};
    std::uint64_t five_to_k = 1;
    for (unsigned k = 0; k < table.size(); ++k, five_to_k *= 5) {
        const auto width = static_cast<int>(std::bit_width(five_to_k - 1));
        table[k] = {static_cast<std::uint64_t>((Wide{1} << (63 + width)) / five_to_k),
                    width + static_cast<int>(k)};
    }
    return table;
}();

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

#ifdef __SSE2__

inline __m128i load(const void* at) {
    return _mm_loadu_si128(static_cast<const __m128i*>(at));
}

/// A bit for each of 16 bytes that is no digit.
inline unsigned others(__m128i text) {
    const __m128i moved = _mm_add_epi8(text, _mm_set1_epi8(0x80 - '0'));
    return static_cast<unsigned>(
        _mm_movemask_epi8(_mm_cmpgt_epi8(moved, _mm_set1_epi8(-0x80 + 9))));
}

/// From here, the low halves of `n` bytes are set, and nothing after them.
inline const unsigned char* first(unsigned n) {
    static constexpr auto masks = [] {
        std::array<unsigned char, 64> bytes{};
        for (std::size_t k = 0; k < 32; ++k) bytes[k] = 0x0f;
        return bytes;
    }();
    return masks.data() + 32 - n;
}

/// The `n` digits at `text`, of which `n_before` precede a mark, with zeros added to make 19. All
/// lengths so take the same steps, and no branch can be mispredicted.
[[gnu::always_inline]] inline std::uint64_t padded(const char* text, unsigned n_before,
                                                   unsigned n) {
    const __m128i before = load(first(n_before));
    __m128i x =
        _mm_or_si128(_mm_and_si128(load(text), before),
                     _mm_andnot_si128(before, _mm_and_si128(load(text + 1), load(first(n)))));
    // Neighbours join into pairs, fours and eights.
    x = _mm_srli_epi16(_mm_mullo_epi16(x, _mm_set1_epi16(10 * 0x100 + 1)), 8);
    x = _mm_madd_epi16(x, _mm_set1_epi32(0x10000 + 100));
    x = _mm_madd_epi16(_mm_packs_epi32(x, x), _mm_set1_epi32(0x10000 + 10'000));
    const auto eights = static_cast<std::uint64_t>(_mm_cvtsi128_si64(x));
    std::uint32_t last = 0, kept = 0;
    std::memcpy(&last, text + 17, 4);
    std::memcpy(&kept, first(n) + 16, 4);
    last &= kept;
    const std::uint32_t three = ((last * (10 * 0x100 + 1)) >> 8 & 0xff) * 10 + (last >> 16);
    return (eights & 0xffffffff) * 100'000'000'000 + (eights >> 32) * 1000 + three;
}

#endif

}  // namespace digits

/// Reads a finite number without thousands marks, and rounds it correctly. All bytes up to `end`
/// may be read.
[[gnu::always_inline]] inline Number read_number(const char* at, const char* end, char decimal) {
#ifdef __SSE2__
    if (end - at >= 40) [[likely]] {
        const bool negative = *at == '-';
        const char* text = at + negative;
        const __m128i head = digits::load(text);
        const unsigned others =
            digits::others(head) | digits::others(digits::load(text + 16)) << 16 | 3U << 30;
        auto n_before = static_cast<unsigned>(std::countr_zero(others)), size = n_before;
        unsigned n_digits = n_before, n_zeros = 0;
        if (text[n_before] == decimal) [[likely]] {
            size = static_cast<unsigned>(std::countr_zero(others & (others - 1)));
            n_digits = size - 1;
        }
        const char* const past = text + size;
        const bool usual = n_before - 1 < 16 && (*past | 0x20) != 'e';
        if (n_digits > digits::most && n_before == 1 && *text == '0') {
            // As in 0.0012345678901234567, whose leading zeros need no room.
            const auto zeros = _mm_movemask_epi8(_mm_cmpeq_epi8(head, _mm_set1_epi8('0')));
            n_zeros =
                static_cast<unsigned>(std::countr_one(static_cast<unsigned>(zeros) >> 2 & 0x7f));
            n_digits -= n_zeros + 1;
            text += n_zeros + 1;
            n_before = 0;
        }
        if (std::uint64_t bits = 0; usual && n_digits <= digits::most &&
                                    digits::divide(digits::padded(text, n_before, n_digits),
                                                   digits::most - n_before + n_zeros, bits))
            [[likely]] {
            return {past, std::bit_cast<double>(bits | std::uint64_t{negative} << 63)};
        }
    }
#endif
    return read_any_number(at, end, decimal);
}

}  // namespace fundproof
