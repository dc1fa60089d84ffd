#pragma once
#include <mutex>
#include <vector>

#include "kernels/dependence/pairs.hpp"
#include "kernels/dependence/sign_bits.hpp"

namespace fundproof {

/// Shares out `score_by_bits` for all pairs of funds, by tiles and by chunks of their periods.
class KendallMatrix {
  public:
    /// Its time grows with the square of the periods, but is a small multiple of that.
    static bool beats_tree(const std::vector<Ranked>& funds, Index n_periods, Isa isa);

    /// `scores` is funds by funds, and gets concordant less discordant pairs for row <= column.
    KendallMatrix(const std::vector<Ranked>& funds, Index n_periods, Isa isa, double* scores);

    Workload workload() const;
    void run(Worker& worker);

  private:
    Index n_chunks() const { return (std::ssize(words_) + chunk_ - 1) / chunk_; }
    void add_tile(Index tile, const std::int32_t* scores);

    const Tiles tiles_;
    const Index n_periods_;
    const Isa isa_;
    const bool plain_;
    const Index chunk_;
    double* const scores_;
    std::vector<float> levels_;
    std::vector<SignWord> words_;
    struct Progress {
        std::mutex mutex;
        bool begun = false;
    };
    std::vector<Progress> progress_;
};

}  // namespace fundproof
