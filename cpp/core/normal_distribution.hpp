#pragma once
// The standard normal law's upper tail and its inverse. No lane's result depends on another's.

#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

inline Vec normal_tail(Vec z) {
    return 0.5 * xsimd::erfc(z * 0.7071067811865476);
}

/// From a tail's probability of at most a half, to 1e-16, by Wichura's algorithm AS 241.
inline Vec normal_tail_quantile(Vec probability) {
    // Numerators and denominators, in rising powers.
    static constexpr double central[2][8] = {
        {3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
         45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227},
        {1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751, 21213.794301586597,
         39307.89580009271, 28729.085735721943, 5226.495278852854}};
    static constexpr double outer[2][8] = {
        {1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
         1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414},
        {1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851, 0.14810397642748008,
         0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-09}};
    static constexpr double remote[2][8] = {
        {6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
         0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-05,
         2.0103343992922881e-07},
        {1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615, 0.0007868691311456133,
         1.8463183175100548e-05, 1.421511758316446e-07, 2.0442631033899397e-15}};
    const auto rational = [](const double (&terms)[2][8], Vec x) {
        return polynomial<8>(x, [&](int k) { return terms[0][k]; }) /
               polynomial<8>(x, [&](int k) { return terms[1][k]; });
    };
    const Vec q = 0.5 - probability;
    Vec z = q * rational(central, 0.180625 - q * q);
    if (xsimd::any(q > 0.425)) {
        const Vec r = xsimd::sqrt(-xsimd::log(probability));
        z = xsimd::select(q > 0.425, rational(outer, r - 1.6), z);
        if (xsimd::any(r > 5.0)) z = xsimd::select(r > 5.0, rational(remote, r - 5.0), z);
    }
    return z;
}

/// The score below which lie `below` parts of the law, and above which `above` parts.
inline Vec normal_quantile(Vec below, Vec above) {
    const Vec size = normal_tail_quantile(lower(below, above) / (below + above));
    return xsimd::select(below < above, -size, size);
}

}  // namespace fundproof::FUNDPROOF_ISA
