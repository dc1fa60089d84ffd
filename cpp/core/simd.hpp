#pragma once
// Only for sources that are compiled once per instruction set. Everything that they define goes in
// the namespace FUNDPROOF_ISA, so that the linker never merges code of two instruction sets.

#include <cstdint>
#include <limits>

// GCC 12 warns about the deliberately undefined operands inside its own AVX-512 intrinsics.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#include "core/isa.hpp"
#include "core/panel_view.hpp"

namespace fundproof::FUNDPROOF_ISA {

using Vec = xsimd::batch<double>;
using Mask = Vec::batch_bool_type;
inline constexpr Index lanes = Vec::size;

#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int n_registers = 32;
#else
inline constexpr int n_registers = 16;
#endif

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// A vector's worth of doubles that can be read and written one by one.
struct alignas(Vec) Lanes {
    double values[lanes];

    Lanes() = default;
    explicit Lanes(Vec vector) { vector.store_aligned(values); }
    Vec load() const { return Vec::load_aligned(values); }
    double& operator[](Index lane) { return values[lane]; }
    double operator[](Index lane) const { return values[lane]; }
};

/// std::min would be one symbol for all instruction sets.
inline Index smaller(Index a, Index b) {
    return a < b ? a : b;
}

inline Index larger(Index a, Index b) {
    return a < b ? b : a;
}

inline Vec nan_unless(Mask keep, Vec value) {
    return xsimd::select(keep, value, Vec(not_a_number));
}

inline Vec zero_unless(Mask keep, Vec value) {
    return xsimd::select(keep, value, Vec(0.0));
}

/// The lower of the two, or `bound` if `value` is NaN. xsimd's min leaves that case open, and GCC
/// turns the plain expression into a compare and a blend if `bound` is a constant.
inline Vec lower(Vec value, Vec bound) {
#if defined(__AVX512F__)
    return _mm512_min_pd(value, bound);
#elif defined(__AVX__)
    return _mm256_min_pd(value, bound);
#else
    return value.data < bound.data ? value.data : bound.data;
#endif
}

inline Vec higher(Vec value, Vec bound) {
#if defined(__AVX512F__)
    return _mm512_max_pd(value, bound);
#elif defined(__AVX__)
    return _mm256_max_pd(value, bound);
#else
    return value.data > bound.data ? value.data : bound.data;
#endif
}

/// Uninitialised scratch space. std::vector<double> would be one symbol for all instruction sets.
template <class T>
class Buffer {
  public:
    explicit Buffer(Index size) : data_(new T[static_cast<std::size_t>(size)]) {}
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() { delete[] data_; }

    T* data() const { return data_; }
    T& operator[](Index i) const { return data_[i]; }

  private:
    T* data_;
};

/// Each round of interleaving moves one bit of the row number into the column number.
[[gnu::always_inline]] inline void transpose_square(Vec (&square)[lanes]) {
#ifdef __AVX512F__
    const __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
    const __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
    for (int round = 0; round < 3; ++round) {
        Vec next[lanes];
        for (Index i = 0; i < lanes / 2; ++i) {
            next[2 * i] = _mm512_permutex2var_pd(square[i], low, square[i + lanes / 2]);
            next[2 * i + 1] = _mm512_permutex2var_pd(square[i], high, square[i + lanes / 2]);
        }
        for (Index i = 0; i < lanes; ++i) square[i] = next[i];
    }
#else
    xsimd::transpose(square, square + lanes);
#endif
}

inline void store_first(Index count, Vec value, double* out) {
    if (count == lanes) return value.store_unaligned(out);
    const Lanes spilled(value);
    for (Index lane = 0; lane < count; ++lane) out[lane] = spilled[lane];
}

}  // namespace fundproof::FUNDPROOF_ISA
