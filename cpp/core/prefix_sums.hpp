#pragma once
#include "core/scratch.hpp"

namespace fundproof {

/// A Fenwick tree: sums of what has been added below a place, in logarithmic time.
template <class Sum>
class PrefixSums {
  public:
    void reset(Index n_places) { nodes_.zeros((n_places_ = n_places) + 1); }

    void add(Index place, const Sum& term) {
        for (Index node = place + 1; node <= n_places_; node += node & -node) nodes_[node] += term;
    }

    Sum below(Index place) const {
        Sum sum{};
        for (Index node = place; node > 0; node &= node - 1) sum += nodes_[node];
        return sum;
    }

  private:
    Index n_places_ = 0;
    Scratch<Sum> nodes_;
};

}  // namespace fundproof
