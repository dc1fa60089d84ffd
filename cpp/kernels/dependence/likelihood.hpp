#pragma once
#include <cstdint>

#include "core/isa.hpp"
#include "core/threads.hpp"

namespace fundproof {

enum class Family { gaussian, student, clayton, gumbel, frank, joe, bb1 };

struct FitTask {
    const std::int32_t* x;  ///< Twice the average ranks, after any rotation.
    const std::int32_t* y;
    Index n;
    Family family;
    /// NaN to fit all parameters. Otherwise the first parameter, or for BB1 its tau.
    double given;
    double tau_guess;
    Worker& worker;
};

struct Fit {
    double first;
    double second;  ///< NaN in a family that has none.
    double loglik;
};

template <Isa isa>
Fit fit_elliptical(const FitTask& task);

template <Isa isa>
Fit fit_archimedean(const FitTask& task);

/// The range of the fits, which reaches a tau of at least 0.9998.
inline constexpr double least_theta = 1e-10, largest_theta = 1e4, largest_atanh_rho = 11.8;
inline constexpr double least_nu = 1, largest_nu = 1000;

}  // namespace fundproof
