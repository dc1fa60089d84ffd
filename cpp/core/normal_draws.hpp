#pragma once
// Box and Muller's method, which unlike a ziggurat has no branch to part the lanes.

#include "core/vector_math.hpp"
#include "core/vector_streams.hpp"

namespace fundproof::FUNDPROOF_ISA {

using RandomBits = VectorStreams::Word;

[[gnu::always_inline]] inline Vec as_doubles(RandomBits bits) {
    return __builtin_bit_cast(Vec::register_type, bits);
}

[[gnu::always_inline]] inline RandomBits as_bits(Vec values) {
    return __builtin_bit_cast(RandomBits, values.data);
}

/// The middle of one of 2^52 equal parts of the unit interval, from the highest bits.
[[gnu::always_inline]] inline Vec to_uniform(RandomBits bits) {
    return as_doubles(bits >> 12 | 0x3ff0000000000000) - (1 - 0x1p-53);
}

/// Quicker than xsimd's, as it takes only positive normal numbers.
[[gnu::always_inline]] inline Vec log_of_positive(Vec x) {
    // x = 2^exponent mantissa, with the mantissa from the root of 1/2 to that of 2.
    constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    const RandomBits shifted = as_bits(x) + (one - root_half);
    const Vec exponent = as_doubles(shifted >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
    const Vec mantissa = as_doubles((shifted & 0x000fffffffffffff) + root_half);
    const Vec s = (mantissa - 1.0) / (mantissa + 1.0);
    const Vec series = polynomial<10>(s * s, [](int k) { return 2.0 / (2 * k + 1); });
    return xsimd::fma(exponent, Vec(0.6931471805599453), s * series);
}

struct NormalPair {
    Vec first;
    Vec second;
};

/// Two independent standard normals in each lane. None exceeds 8.6.
[[gnu::always_inline]] inline NormalPair draw_normals(VectorStreams& streams) {
    const Vec radius = xsimd::sqrt(-2.0 * log_of_positive(to_uniform(streams.next())));
    // An angle within an eighth of a turn of 0 needs only short series. Its two spare bits then
    // reflect the point into the other quarters.
    const RandomBits bits = streams.next();
    const Vec angle = (to_uniform(bits) - 0.5) * 1.5707963267948966, square = angle * angle;
    constexpr auto taylor = [](int power) {
        constexpr double factorials[] = {
            1,     1,      2,       6,        24,        120,        720,         5040,
            40320, 362880, 3628800, 39916800, 479001600, 6227020800, 87178291200, 1307674368000};
        return (power / 2 % 2 ? -1 : 1) / factorials[power];
    };
    const Vec sine = angle * polynomial<8>(square, [=](int k) { return taylor(2 * k + 1); });
    const Vec cosine = polynomial<8>(square, [=](int k) { return taylor(2 * k); });
    const RandomBits x = as_bits(radius * cosine) ^ bits << 63, y = as_bits(radius * sine);
    const RandomBits swap = (x ^ y) & (RandomBits{} - (bits >> 1 & 1));
    return {as_doubles(x ^ swap), as_doubles(y ^ swap)};
}

}  // namespace fundproof::FUNDPROOF_ISA
