#include "kernels/dependence/extremes.hpp"

#include <numeric>
#include <utility>

namespace fundproof {
namespace {

/// How many of `x.order` reach to the end of its tail among the periods that `y` has too. It is 0
/// if the tail is empty, and -1 if x is seen to be constant.
Index tail_end(const Ranked& x, const Ranked& y, Index n, Index doubled_limit) {
    Index end = 0, seen = 0;
    // Each period adds at most one, so these runs need no test between their periods.
    for (Index wanted; (wanted = doubled_limit / 2 - seen) > 0;) {
        for (const Index stop = end + wanted; end < stop; ++end) seen += y.has(x.order[end].row);
    }
    if (end == 0 || x.n_tied == 0) return end;

    const Level level = x.order[end - 1].level;
    Index begin = end, n_below = seen;
    while (begin > 0 && x.order[begin - 1].level == level) n_below -= y.has(x.order[--begin].row);
    while (end < x.n && x.order[end].level == level) seen += y.has(x.order[end++].row);
    if (seen - n_below == n) return -1;
    if (n_below + 1 + seen <= doubled_limit) return end;
    return n_below > 0 ? begin : 0;
}

class JointTails final : public PairStatistic {
  public:
    explicit JointTails(const std::vector<TailShare>& shares) : shares_(shares) {}

    Reason measure(const Pair& pair, double* figures) override {
        const Ranked &x = pair.x, &y = pair.y;
        Reason reason = Reason::none;
        for (const TailShare& share : shares_) {
            double& figure = *figures++;
            const Index limit = share.doubled_limit(pair.n);
            const Index x_end = tail_end(x, y, pair.n, limit),
                        y_end = tail_end(y, x, pair.n, limit);
            if (x_end < 0 || y_end < 0) return Reason::constant;
            if (x_end == 0 || y_end == 0) {
                reason = Reason::few_exceedances;
                continue;
            }
            // Unsigned, so that a missing period is beyond every level.
            const auto last = static_cast<std::uint32_t>(y.order[y_end - 1].level);
            Index n_joint = 0;
            for (Index i = 0; i < x_end; ++i) {
                n_joint += static_cast<std::uint32_t>(y.level[x.order[i].row]) <= last;
            }
            figure = share.dependence(n_joint, pair.n);
        }
        return reason;
    }

  private:
    const std::vector<TailShare> shares_;
};

/// The log of a unit Fréchet variable, by its doubled rank from the extreme. Pairs of one length
/// share the values.
class LogFrechet {
  public:
    void prepare(Index n) {
        if (std::exchange(n_, n) != n) values_.zeros(2 * n + 1);
    }
    double operator()(Level rank) {
        double& value = values_[rank];
        if (value == 0) value = -std::log(-std::log1p(-rank / (2 * static_cast<double>(n_ + 1))));
        return value;
    }

  private:
    Index n_ = 0;
    Scratch<double> values_;
};

class CfgTail final : public PairStatistic {
  public:
    Reason measure(const Pair& pair, double* figures) override {
        if (!common_.rank(pair.x, pair.y)) return Reason::constant;
        log_frechet_.prepare(pair.n);
        double sum = 0;
        for (Index i = 0; i < pair.n; ++i) {
            sum += std::abs(log_frechet_(common_.x[i]) - log_frechet_(common_.y[i]));
        }
        figures[0] = 2 - std::exp(sum / (2 * static_cast<double>(pair.n)));
        return Reason::none;
    }

  private:
    CommonPeriods common_;
    LogFrechet log_frechet_;
};

class HillTail final : public PairStatistic {
  public:
    HillTail(double q, Index least) : q_(q), least_(least) {}

    Reason measure(const Pair& pair, double* figures) override {
        if (!common_.rank(pair.x, pair.y)) return Reason::constant;
        const auto wanted = static_cast<Index>(q_ * static_cast<double>(pair.n) + 0.5 + 1e-9);
        Level* counts = counts_.zeros(2 * pair.n + 1);
        for (Index i = 0; i < pair.n; ++i) ++counts[std::max(common_.x[i], common_.y[i])];

        log_frechet_.prepare(pair.n);
        Index n_beyond = 0;
        double sum = 0;
        Level rank = 2;
        for (; n_beyond + counts[rank] <= wanted; ++rank) {
            if (counts[rank] == 0) continue;
            n_beyond += counts[rank];
            sum += counts[rank] * log_frechet_(rank);
        }
        figures[0] = static_cast<double>(n_beyond);
        if (n_beyond < least_) return Reason::few_exceedances;
        figures[1] = sum / figures[0] - log_frechet_(rank);
        figures[2] = std::exp(log_frechet_(rank));
        return Reason::none;
    }

  private:
    const double q_;
    const Index least_;
    CommonPeriods common_;
    Scratch<Level> counts_;
    LogFrechet log_frechet_;
};

}  // namespace

PairMethod joint_tails(const std::vector<TailShare>& shares) {
    const auto add = [](double sum, TailShare share) { return sum + 3 * share.q; };
    return {[=] { return std::make_unique<JointTails>(shares); }, std::ssize(shares),
            std::accumulate(shares.begin(), shares.end(), 0.1, add), shares.front().sign()};
}

PairMethod cfg_tail(bool upper) {
    return {[] { return std::make_unique<CfgTail>(); }, 1, 5, upper ? -1.0 : 1.0};
}

PairMethod hill_tail(TailShare share, Index least_exceedances) {
    return {[=] { return std::make_unique<HillTail>(share.q, least_exceedances); }, 3, 5,
            share.sign()};
}

}  // namespace fundproof
