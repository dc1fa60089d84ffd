#include "kernels/dependence/kendall_matrix.hpp"

#include <limits>

namespace fundproof {
namespace {

constexpr Index group = SignBitsTask::group;
// A tile's bits stay in L2, and are made afresh for each tile: at this size, a tenth of the work.
constexpr Index tile_side = 512;

bool is_plain(const std::vector<Ranked>& funds, Index n_periods) {
    return std::all_of(funds.begin(), funds.end(),
                       [=](const Ranked& fund) { return fund.n_levels == n_periods; });
}

Index in_groups(Index n_funds) {
    return (n_funds + group - 1) / group * group;
}

}  // namespace

bool KendallMatrix::beats_tree(const std::vector<Ranked>& funds, Index n_periods, Isa isa) {
    // Measured: the periods at which the two meet, for many funds, with ties and without.
    constexpr Index crossings[][2] = {{1100, 1900}, {1900, 2400}, {4000, 7000}};
    const Index longest = crossings[static_cast<int>(isa)][is_plain(funds, n_periods)];
    return n_periods * (std::ssize(funds) + 96) < longest * std::ssize(funds);
}

KendallMatrix::KendallMatrix(const std::vector<Ranked>& funds, Index n_periods, Isa isa,
                             double* scores)
    : tiles_{std::ssize(funds), tile_side},
      n_periods_(n_periods),
      isa_(isa),
      plain_(is_plain(funds, n_periods)),
      chunk_(plain_ ? 192 : 96),  // Two vectors of funds then fit in L1.
      scores_(scores),
      levels_(static_cast<std::size_t>(in_groups(tiles_.n_funds) * n_periods)),
      progress_(static_cast<std::size_t>(tiles_.count())) {
    for (Index fund = 0; fund < tiles_.n_funds; ++fund) {
        float* out = levels_.data() + fund / group * n_periods * group + fund % group;
        for (Index row = 0; row < n_periods; ++row) {
            const Level level = funds.data()[fund].level[row];
            out[row * group] =
                level < 0 ? std::numeric_limits<float>::quiet_NaN() : static_cast<float>(level);
        }
    }
    for (std::int32_t first = 0; first < n_periods; first += 32) {
        for (std::int32_t period = first + 1; period < n_periods; ++period) {
            words_.push_back({period, first});
        }
    }
    while (words_.empty() || words_.size() % SignBitsTask::words_per_step) words_.push_back({0, 0});
}

Workload KendallMatrix::workload() const {
    const double n_funds = static_cast<double>(tiles_.n_funds);
    return {tiles_.count() * n_chunks(), 1, 4,
            n_funds * n_funds * static_cast<double>(words_.size()) / 30};
}

void KendallMatrix::run(Worker& worker) {
    const auto kernel = dispatch(isa_, []<Isa isa> { return &score_by_bits<isa>; });
    const Index side = in_groups(std::min(tile_side, tiles_.n_funds));
    struct alignas(64) Line {
        std::uint32_t words[group];
    };
    Scratch<Line> planes;
    planes.room(2 * chunk_ * (side / group + 1));
    Scratch<std::int32_t> scores;
    Index tile = -1;
    for (Range items{}; worker.next(items);) {
        for (Index item = items.begin; item < items.end; ++item) {
            if (item / n_chunks() != tile) {
                if (tile >= 0) add_tile(tile, scores.data());
                tile = item / n_chunks();
                scores.zeros(side * side);
            }
            const auto [rows, columns] = tiles_[tile];
            const Index first = item % n_chunks() * chunk_;
            kernel({levels_.data(), n_periods_, plain_, words_.data() + first,
                    std::min(chunk_, std::ssize(words_) - first), rows, columns, planes[0].words,
                    scores.data()});
        }
    }
    if (tile >= 0) add_tile(tile, scores.data());
}

void KendallMatrix::add_tile(Index tile, const std::int32_t* scores) {
    const auto [rows, columns] = tiles_[tile];
    Progress& progress = progress_.data()[tile];
    const std::lock_guard lock(progress.mutex);
    for (Index i = rows.begin; i < rows.end; ++i) {
        double* out = scores_ + i * tiles_.n_funds;
        for (Index j = std::max(i, columns.begin); j < columns.end; ++j) {
            const auto column = static_cast<std::size_t>(j - columns.begin);
            const auto strip = static_cast<Index>(column / group);
            const Index place = (strip * (rows.end - rows.begin) + i - rows.begin) * group;
            out[j] = (progress.begun ? out[j] : 0) + (scores + place)[column % group];
        }
    }
    progress.begun = true;
}

}  // namespace fundproof
