#pragma once
// Loads bytes into wider lanes, which xsimd would do one at a time.

#include <cstring>

#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

using Ints = xsimd::batch<std::int32_t>;
inline constexpr Index int_lanes = Ints::size;

#ifdef __SSE2__
template <int Count>
[[gnu::always_inline]] inline __m128i load_bytes(const std::uint8_t* bytes) {
    if constexpr (Count == 16) return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
    long long word = 0;
    std::memcpy(&word, bytes, Count < 8 ? Count : 8);
    return _mm_cvtsi64_si128(word);
}

[[gnu::always_inline]] inline __m128i four_ints(__m128i bytes) {
    const __m128i zero = _mm_setzero_si128();
    return _mm_unpacklo_epi16(_mm_unpacklo_epi8(bytes, zero), zero);
}
#endif

[[gnu::always_inline]] inline Ints bytes_as_ints(const std::uint8_t* bytes) {
#if defined(__AVX512F__)
    return _mm512_cvtepu8_epi32(load_bytes<16>(bytes));
#elif defined(__AVX2__)
    return _mm256_cvtepu8_epi32(load_bytes<8>(bytes));
#elif defined(__SSE2__)
    return four_ints(load_bytes<4>(bytes));
#else
    return Ints::load_unaligned(bytes);
#endif
}

[[gnu::always_inline]] inline Vec bytes_as_doubles(const std::uint8_t* bytes) {
#if defined(__AVX512F__)
    return _mm512_cvtepi32_pd(_mm256_cvtepu8_epi32(load_bytes<8>(bytes)));
#elif defined(__AVX2__)
    return _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(load_bytes<4>(bytes)));
#elif defined(__SSE2__)
    return _mm_cvtepi32_pd(four_ints(load_bytes<2>(bytes)));
#else
    return Vec::load_unaligned(bytes);
#endif
}

}  // namespace fundproof::FUNDPROOF_ISA
