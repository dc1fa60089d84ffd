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

inline Vec zero_unless(Mask keep, Vec value) {
    return xsimd::select(keep, value, Vec(0.0));
}

inline void store_first(Index count, Vec value, double* out) {
    if (count == lanes) return value.store_unaligned(out);
    const Lanes spilled(value);
    for (Index lane = 0; lane < count; ++lane) out[lane] = spilled[lane];
}

}  // namespace fundproof::FUNDPROOF_ISA
