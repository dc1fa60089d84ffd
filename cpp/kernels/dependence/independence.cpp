// The distance is the sum of A B over all pairs of periods, divided by n, where A is minus half the
// doubly centred matrix of |u_i - u_j|, and B that of v.

#include <cmath>

#include "core/prefix_sums.hpp"
#include "kernels/dependence/concordance.hpp"

namespace fundproof {
namespace {

struct Moments {
    double count = 0, x = 0, y = 0, xy = 0;

    Moments& operator+=(const Moments& other) {
        count += other.count;
        x += other.x;
        y += other.y;
        xy += other.xy;
        return *this;
    }
    /// The sum of (x - a)(y - b).
    double about(double a, double b) const { return xy - a * y - b * x + a * b * count; }
};

/// What is needed of one series' centred matrix, in units of doubled ranks.
class Margin {
  public:
    void assign(const Level* ranks, Index size) {
        const double n = static_cast<double>(size);
        double* gaps = gaps_.zeros(2 * size + 1);
        for (Index i = 0; i < size; ++i) ++gaps[ranks[i]];
        double n_below = 0, sum_below = 0, spread = 0, sum = 0, squares = 0;
        for (Index rank = 2; rank <= 2 * size; ++rank) {
            const double count = gaps[rank], centred = static_cast<double>(rank - size - 1);
            const double gap = gaps[rank] = ((2 * n_below - n) * centred - 2 * sum_below) / n;
            n_below += count;
            sum_below += count * centred;
            spread += count * centred * centred;
            sum += count * gap;
            squares += count * gap * gap;
        }
        trace = sum / 2;
        const double all_squares = (2 * n * (spread - squares) + sum * sum) / 4;
        const double diagonal_squares = squares - 0.75 * sum * sum / n;
        off_diagonal = (n - 1) * all_squares - trace * trace;
        diagonal = n * (n + 1) * diagonal_squares - (n - 1) * (trace * trace + 2 * all_squares);
    }

    /// The mean distance from this rank to all.
    double gap(Level rank) const { return gaps_[rank]; }

    double trace = 0;
    /// The factors that this series brings to the two terms of the variance.
    double off_diagonal = 0, diagonal = 0;

  private:
    Scratch<double> gaps_;
};

class Independence final : public PairStatistic {
  public:
    Reason measure(const Pair& pair, double* figures) override {
        if (pair.n < 4) return Reason::few_periods;
        if (!common_.rank(pair.x, pair.y)) return Reason::constant;
        a_.assign(common_.x.data(), pair.n);
        b_.assign(common_.y.data(), pair.n);

        const double n = static_cast<double>(pair.n);
        double distances = 0, gaps = 0;
        Moments earlier;
        lower_.reset(pair.n);
        for (Index i = 0; i < pair.n; ++i) {
            const double x = common_.x[i] - n - 1, y = common_.y[i] - n - 1;
            const Index place = common_.y[i] / 2 - 1;  // Distinct ranks differ by at least 1.
            distances += 2 * lower_.below(place).about(x, y) - earlier.about(x, y);
            gaps += a_.gap(common_.x[i]) * b_.gap(common_.y[i]);
            lower_.add(place, {1, x, y, x * y});
            earlier += {1, x, y, x * y};
            if (i % 65536 == 65535) pair.worker.checkpoint();
        }
        const double sum = std::max((distances - n * gaps) / 2 + a_.trace * b_.trace, 0.0);

        // The exact moments over permutations, after Kazi-Aoual and others (1995).
        const double variance = (2 * a_.off_diagonal * b_.off_diagonal / (n - 1) +
                                 a_.diagonal * b_.diagonal / (n * (n - 3))) /
                                ((n + 1) * (n - 1) * (n - 2));
        const double mean = a_.trace * b_.trace / (n - 1);
        figures[0] = sum / (4 * n * (n + 1) * (n + 1));
        // With nearly all tied, every permutation may give the same distance.
        figures[1] =
            variance > 1e-12 * mean * mean ? (sum - mean) / std::sqrt(variance) : -INFINITY;
        return Reason::none;
    }

  private:
    CommonPeriods common_;
    Margin a_, b_;
    PrefixSums<Moments> lower_;
};

}  // namespace

PairMethod independence() {
    return {[] { return std::make_unique<Independence>(); }, 2, 40};
}

}  // namespace fundproof
