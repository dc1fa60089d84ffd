#pragma once
#include "kernels/dependence/likelihood.hpp"
#include "kernels/dependence/pairs.hpp"

namespace fundproof {

struct Candidate {
    Family family;
    bool reflect_x;
    bool reflect_y;
};

/// The three figures of a `Fit` for each candidate. `given` is null, or cells by candidates.
PairMethod copula_fits(Isa isa, const std::vector<Candidate>& candidates, const double* given);

}  // namespace fundproof
